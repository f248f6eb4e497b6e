/* Paths that may lead nowhere. */
#include "ctl/path.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../unit.h"
#include "util/text.h"

static const char *const links[][2] = {
    {"to-real", "real"}, {"to-gone", "real/gone/"}, {"real/up", ".."},
    {"to-root", "/"},    {"loop", "loop"},
};

static void enter_tree(void)
{
    char top[PATH_MAX];

    unit_make_directory(top);
    REQUIRE(chdir(top) == 0 && mkdir("real", 0700) == 0);
    for (int i = 0; i < COUNT_OF(links); i++)
        REQUIRE(symlink(links[i][1], links[i][0]) == 0);
}

static void remove_tree(void)
{
    char top[PATH_MAX];

    for (int i = 0; i < COUNT_OF(links); i++)
        REQUIRE(unlink(links[i][0]) == 0);
    REQUIRE(rmdir("real") == 0 && getcwd(top, sizeof top) && chdir("/") == 0 && rmdir(top) == 0);
}

START_TEST(every_spelling_resolves_to_one_path)
{
    static const char *const spellings[] = {
        "real/gone", "./real//gone/",     "to-real/gone/.",
        "to-gone",   "real/up/to-gone//", "to-gone/../gone",
    };
    char wanted[PATH_MAX];
    char resolved[PATH_MAX];

    REQUIRE(getcwd(wanted, sizeof wanted));
    text_append(wanted, sizeof wanted, "/real/gone");
    for (int i = 0; i < COUNT_OF(spellings); i++) {
        ck_assert_int_eq(path_resolve(spellings[i], resolved), 0);
        ck_assert_str_eq(resolved, wanted);
    }
    ck_assert_int_eq(path_resolve("to-root/../..", resolved), 0);
    ck_assert_str_eq(resolved, "/");
}
END_TEST

START_TEST(loops_and_long_paths_are_refused)
{
    char path[PATH_MAX] = "";
    char resolved[PATH_MAX];

    ck_assert_int_eq(path_resolve("loop/x", resolved), -ELOOP);
    memset(path, 'x', sizeof path - 1);
    ck_assert_int_eq(path_resolve(path, resolved), -ENAMETOOLONG);
}
END_TEST

/* A link that is left unresolved stands in for a bind mount. */
START_TEST(places_are_compared_by_what_exists_of_them)
{
    ck_assert(path_same("./real", "./to-real"));
    ck_assert(path_same("./real/gone/too", "./to-real/gone/too"));
    ck_assert(!path_same("./real/gone", "./to-real/other"));
    ck_assert(!path_same("./real/gone", "./gone"));
    ck_assert(!path_same("./real/gone", "./real"));

    ck_assert(path_within("./to-real/new/file", "./real"));
    ck_assert(!path_within("./really", "./real"));
    ck_assert(!path_within("/", "./real"));
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, enter_tree, remove_tree);
    tcase_add_test(tests, every_spelling_resolves_to_one_path);
    tcase_add_test(tests, loops_and_long_paths_are_refused);
    tcase_add_test(tests, places_are_compared_by_what_exists_of_them);
}
