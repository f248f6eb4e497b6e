/* Breaking prose into lines. */
#include "util/wrap.h"
#include "../unit.h"
#include "util/scope.h"

static const struct {
    const char *text;
    const char *lines; /* of 16 columns, indented by 2 */
} cases[] = {
    {"", ""},
    {"exactly 16 wide.", "exactly 16 wide."},
    {"one two three four five six seven", "one two three\n  four five six\n  seven"},
    {"\u00e4\u00e4\u00e4\u00e4\u00e4\u00e4\u00e4\u00e4 1234567 x",
     "\u00e4\u00e4\u00e4\u00e4\u00e4\u00e4\u00e4\u00e4 1234567\n  x"},
    {"it has moved 72 MiB.", "it has moved\n  72 MiB."},
    {"it has moved 72 Moles", "it has moved 72\n  Moles"},
    {"now run 'umount /mnt', then", "now run\n  'umount /mnt',\n  then"},
    {"run 'ls '/a b' c d e f g' now", "run\n  'ls '/a b' c d e f g'\n  now"},
    {"run 'ls 'it'\\''s b' c d e' now", "run\n  'ls 'it'\\''s b' c d e'\n  now"},
    {"run 'ls $'a\\x01 b' c d e' now", "run\n  'ls $'a\\x01 b' c d e'\n  now"},
    {"run 'fits only so x'", "run\n'fits only so x'"},
    {"a node's and the nodes' own seats", "a node's and the\n  nodes' own\n  seats"},
    {"an 'open quote never ends", "an 'open quote\n  never ends"},
};

START_TEST(lines_break_between_words_but_not_in_commands)
{
    AUTO_FREE char *lines = wrap_text(cases[_i].text, 0, 2, 16);
    AUTO_FREE char *piped = wrap_text(cases[_i].text, 0, 2, 0);

    ck_assert_str_eq(lines, cases[_i].lines);
    ck_assert_str_eq(piped, cases[_i].text);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, lines_break_between_words_but_not_in_commands, 0, COUNT_OF(cases));
}
