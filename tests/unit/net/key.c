/* The file of keys. */
#include "net/key.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../unit.h"
#include "util/text.h"

#define HALF "000102030405060708090a0b0c0d0e0f"
#define KEY HALF "101112131415161718191A1B1C1D1E1F"
#define OTHER HALF HALF

static char directory[PATH_MAX];

static void enter_directory(void)
{
    unit_make_directory(directory);
    REQUIRE(chdir(directory) == 0);
}

static void leave_directory(void)
{
    REQUIRE(chdir("/") == 0 && rmdir(directory) == 0);
}

/* A refusal names the file, says `message`, and leaves nothing of a key behind. */
static int load(struct keys *keys, const char *text, mode_t mode, const char *message)
{
    FILE *file = fopen("the-key", "w");
    struct error error = {""};

    REQUIRE(file && fputs(text, file) >= 0 && fclose(file) == 0 && chmod("the-key", mode) == 0);
    const int code = key_load(keys, "the-key", &error);
    REQUIRE(unlink("the-key") == 0);
    ck_assert_msg(strstr(error.text, message), "it said '%s'", error.text);
    REQUIRE(code == 0 ||
            (strstr(error.text, "the-key") && memcmp(keys, &(struct keys){0}, sizeof *keys) == 0));
    return code;
}

START_TEST(keys_are_read_in_order)
{
    struct keys keys;

    ck_assert_int_eq(load(&keys, KEY, 0400, ""), 0);
    ck_assert_uint_eq(keys.count, 1);
    ck_assert_int_eq(load(&keys, OTHER "\r\n\n " KEY "\n" OTHER "\n" OTHER "\n", 0600, ""), 0);
    ck_assert_uint_eq(keys.count, KEYS_MAX);
    for (unsigned i = 0; i < KEY_SIZE; i++)
        REQUIRE(keys.each[0][i] == i % 16 && keys.each[1][i] == i);
}
END_TEST

START_TEST(anything_else_is_no_key_file)
{
    static const char *const texts[] = {
        "",
        "\n",
        HALF,
        KEY "0",
        KEY "00",
        HALF "x00102030405060708090a0b0c0d0e0f",
        KEY "\n" HALF,
        KEY "\n" KEY "\n" KEY "\n" KEY "\n" KEY,
    };
    char padded[2000];
    struct keys keys;

    for (int i = 0; i < COUNT_OF(texts); i++)
        ck_assert_int_eq(load(&keys, texts[i], 0600, "is not a key file"), -EINVAL);
    text_format(padded, sizeof padded, "%s%1500s", KEY, "x");
    ck_assert_int_eq(load(&keys, padded, 0600, "is not a key file"), -EINVAL);
}
END_TEST

START_TEST(others_may_not_have_it)
{
    struct keys keys;

    ck_assert_int_eq(load(&keys, KEY, 0604, "others can read"), -EACCES);
    ck_assert_int_eq(load(&keys, KEY, 0602, "others can change"), -EACCES);
    ck_assert_int_eq(load(&keys, KEY, 0620, "others can change"), -EACCES);
    ck_assert_int_eq(load(&keys, KEY, 0640, ""), geteuid() == 0 ? 0 : -EACCES);
}
END_TEST

START_TEST(what_is_no_file_is_refused_at_once)
{
    struct error error;
    struct keys keys;

    ck_assert_int_eq(key_load(&keys, "pipe", &error), -ENOKEY);
    ck_assert_int_eq(key_load(&keys, ".", &error), -EISDIR);
    REQUIRE(mkfifo("pipe", 0600) == 0);
    ck_assert_int_eq(key_load(&keys, "pipe", &error), -EINVAL);
    REQUIRE(unlink("pipe") == 0);
}
END_TEST

START_TEST(a_new_key_is_private_and_replaces_none)
{
    struct keys keys[3];
    struct error error;
    struct stat status;

    umask(0);
    ck_assert_int_eq(key_generate("etc/key", &error), 0);
    ck_assert(stat("etc/key", &status) == 0 && (status.st_mode & 0777) == 0600);
    ck_assert(key_load(&keys[0], "etc/key", &error) == 0 && keys[0].count == 1);
    ck_assert_int_eq(key_generate("etc/key", &error), -EEXIST);
    ck_assert_int_eq(key_load(&keys[1], "etc/key", &error), 0);
    ck_assert_mem_eq(keys[0].each[0], keys[1].each[0], KEY_SIZE);

    REQUIRE(unlink("etc/key") == 0 && symlink("elsewhere", "etc/key") == 0);
    ck_assert_int_eq(key_generate("etc/key", &error), -EEXIST);
    REQUIRE(unlink("etc/key") == 0);
    ck_assert(key_generate("etc/key", &error) == 0 && key_load(&keys[2], "etc/key", &error) == 0);
    ck_assert_mem_ne(keys[0].each[0], keys[2].each[0], KEY_SIZE);
    REQUIRE(unlink("etc/key") == 0 && rmdir("etc") == 0);
    ck_assert_int_eq(key_generate("a/b/key", &error), -ENOENT);
}
END_TEST

START_TEST(the_path_is_the_given_one_or_the_environments_or_the_usual)
{
    char path[PATH_MAX];
    char wanted[PATH_MAX];

    REQUIRE(setenv("EVENFS_KEY_FILE", "", 1) == 0);
    key_choose_path(NULL, path);
    ck_assert_str_eq(path, "/etc/evenfs/key");
    REQUIRE(setenv("EVENFS_KEY_FILE", "/a/key", 1) == 0);
    key_choose_path(NULL, path);
    ck_assert_str_eq(path, "/a/key");
    key_choose_path("mine", path);
    text_format(wanted, sizeof wanted, "%s/mine", directory);
    ck_assert_str_eq(path, wanted);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, enter_directory, leave_directory);
    tcase_add_test(tests, keys_are_read_in_order);
    tcase_add_test(tests, anything_else_is_no_key_file);
    tcase_add_test(tests, others_may_not_have_it);
    tcase_add_test(tests, what_is_no_file_is_refused_at_once);
    tcase_add_test(tests, a_new_key_is_private_and_replaces_none);
    tcase_add_test(tests, the_path_is_the_given_one_or_the_environments_or_the_usual);
}
