/* The names of nodes on other hosts. */
#include "format/address.h"

#include <string.h>

#include "../unit.h"

static const struct {
    const char *text;
    struct address address;
    const char *canonical;
} spellings[] = {
    {"h1:/srv/d", {"h1", ADDRESS_PORT, "/srv/d"}, "h1:/srv/d"},
    {"H-1.Example:/Srv//d/", {"h-1.example", ADDRESS_PORT, "/Srv/d"}, "h-1.example:/Srv/d"},
    {"h:/", {"h", ADDRESS_PORT, "/"}, "h:/"},
    {"192.0.2.1:/a b:c", {"192.0.2.1", ADDRESS_PORT, "/a b:c"}, "192.0.2.1:/a b:c"},
    {"[2001:DB8::1]:/d", {"2001:db8::1", ADDRESS_PORT, "/d"}, "[2001:db8::1]:/d"},
    {"[FE80::1%Eth0]:/d", {"fe80::1%Eth0", ADDRESS_PORT, "/d"}, "[fe80::1%Eth0]:/d"},
    {"evenfs://h/d", {"h", ADDRESS_PORT, "/d"}, "h:/d"},
    {"evenfs://h:23836//d", {"h", ADDRESS_PORT, "/d"}, "h:/d"},
    {"evenfs://h:1///", {"h", 1, "/"}, "evenfs://h:1/"},
    {"evenfs://[::1]:65535/d", {"::1", 65535, "/d"}, "evenfs://[::1]:65535/d"},
    {"evenfs://evenfs/d", {"evenfs", ADDRESS_PORT, "/d"}, "evenfs:/d"},
};

static void require_equal(const struct address *seen, const struct address *wanted)
{
    ck_assert_str_eq(seen->host, wanted->host);
    ck_assert_uint_eq(seen->port, wanted->port);
    ck_assert_str_eq(seen->path, wanted->path);
}

START_TEST(each_spelling_has_one_canonical_form)
{
    struct address address;
    char text[PATH_MAX];

    ck_assert(address_parse(&address, spellings[_i].text));
    require_equal(&address, &spellings[_i].address);
    ck_assert(address_format(&address, text));
    ck_assert_str_eq(text, spellings[_i].canonical);
    ck_assert(address_parse(&address, text));
    require_equal(&address, &spellings[_i].address);
}
END_TEST

START_TEST(anything_else_is_local)
{
    static const char *const texts[] = {
        "",
        "d1",
        "/srv/h:/d",
        "./h:/d",
        "a/b:/d",
        ":/d",
        "h:",
        "h:d",
        "h:22:/d",
        "-h:/d",
        ".h:/d",
        "a b:/d",
        "user@h:/d",
        "::1:/d",
        "[::1:/d",
        "[h]:/d",
        "[]:/d",
        "h%e:/d",
        "nfs://h/d",
        "evenfs://",
        "evenfs://h",
        "evenfs:///d",
        "evenfs://h:/d",
        "evenfs://h:0/d",
        "evenfs://h:65536/d",
        "evenfs://h:+1/d",
        "evenfs://h:1x/d",
        "evenfs://h:18446744073709551617/d",
    };

    for (int i = 0; i < COUNT_OF(texts); i++)
        ck_assert_msg(!address_is_remote(texts[i]), "'%s' is taken for an address", texts[i]);
}
END_TEST

START_TEST(a_host_stands_alone)
{
    struct address address;

    ck_assert(address_parse_host(&address, "H"));
    require_equal(&address, &(struct address){"h", ADDRESS_PORT, "/"});
    ck_assert(address_parse_host(&address, "192.0.2.1:7"));
    require_equal(&address, &(struct address){"192.0.2.1", 7, "/"});
    ck_assert(address_parse_host(&address, "2001:db8::7"));
    require_equal(&address, &(struct address){"2001:db8::7", ADDRESS_PORT, "/"});
    ck_assert(address_parse_host(&address, "[::]:7"));
    require_equal(&address, &(struct address){"::", 7, "/"});
    ck_assert(!address_parse_host(&address, "") && !address_parse_host(&address, ":7"));
    ck_assert(!address_parse_host(&address, "h:") && !address_parse_host(&address, "h:7/d"));
}
END_TEST

START_TEST(what_is_too_long_is_refused_and_never_cut)
{
    static char text[2 * PATH_MAX];
    struct address address;
    char formatted[PATH_MAX];

    memset(text, 'h', ADDRESS_HOST_MAX);
    memcpy(text + ADDRESS_HOST_MAX, ":/", 3);
    ck_assert(!address_is_remote(text) && address_is_remote(text + 1));

    char *path = text + ADDRESS_HOST_MAX + 1;
    memset(path + 1, 'p', PATH_MAX - 2);
    ck_assert(address_parse(&address, path - 2));
    ck_assert_uint_eq(strlen(address.path), PATH_MAX - 1);
    ck_assert(!address_format(&address, formatted));
    path[PATH_MAX - 1] = 'p';
    ck_assert(!address_is_remote(path - 2));

    memset(text, ':', sizeof text - 1);
    ck_assert(!address_parse_host(&address, text));
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_spelling_has_one_canonical_form, 0, COUNT_OF(spellings));
    tcase_add_test(tests, anything_else_is_local);
    tcase_add_test(tests, a_host_stands_alone);
    tcase_add_test(tests, what_is_too_long_is_refused_and_never_cut);
}
