/* Whole command lines. */
#include <string.h>

#include "../unit.h"
#include "ctl/commands/command_line.h"
#include "ctl/commands/command_table.h"
#include "util/text.h"

struct parsed {
    char line[256];
    const char *words[16];
    struct invocation invocation;
    struct error error;
};

static int parse(struct parsed *parsed, const char *line)
{
    unsigned count = 0;

    text_format(parsed->line, sizeof parsed->line, "%s", line);
    for (char *rest = parsed->line; rest;)
        parsed->words[count++] = strsep(&rest, " ");
    return command_line_parse(&parsed->invocation, parsed->words, count, &parsed->error);
}

START_TEST(options_may_stand_anywhere)
{
    static const char *const lines[] = {
        "remove --rate 1M --json m 3",
        "remove m 3 --json --rate=1M",
        "--json remove m --rate 1M 3",
        "--rate 1M remove --json -- m 3",
    };
    struct parsed parsed;

    for (int i = 0; i < COUNT_OF(lines); i++) {
        ck_assert_int_eq(parse(&parsed, lines[i]), 0);
        ck_assert_str_eq(parsed.invocation.command->name, "remove");
        ck_assert_uint_eq(parsed.invocation.options, OPTION_RATE | OPTION_JSON);
        ck_assert_uint_eq(parsed.invocation.rate, 1 << 20);
        ck_assert_uint_eq(parsed.invocation.operand_count, 2);
        ck_assert_str_eq(parsed.invocation.operands[0], "m");
        ck_assert_str_eq(parsed.invocation.operands[1], "3");
    }
}
END_TEST

START_TEST(values_reach_their_fields)
{
    struct parsed parsed;

    ck_assert_int_eq(parse(&parsed, "create -r4 --size 1K --extent-size=2K --name a=b d"), 0);
    ck_assert_uint_eq(parsed.invocation.replicas, 4);
    ck_assert_uint_eq(parsed.invocation.size, 1024);
    ck_assert_uint_eq(parsed.invocation.extent_size, 2048);
    ck_assert_str_eq(parsed.invocation.name, "a=b");

    ck_assert_int_eq(parse(&parsed, "export --discard 1 --discard=64 d -"), 0);
    ck_assert_uint_eq(parsed.invocation.discard, seat_bit(1) | seat_bit(64));
    ck_assert_str_eq(parsed.invocation.operands[1], "-");
}
END_TEST

START_TEST(two_dashes_end_the_options)
{
    struct parsed parsed;

    ck_assert_int_eq(parse(&parsed, "add m -- --json --"), 0);
    ck_assert_uint_eq(parsed.invocation.options, 0);
    ck_assert_str_eq(parsed.invocation.operands[1], "--json");
    ck_assert_str_eq(parsed.invocation.operands[2], "--");
}
END_TEST

START_TEST(mistakes_are_named)
{
    static const char *const cases[][2] = {
        {"stauts m", "did you mean 'status'?"},
        {"rm m 3", "did you mean 'remove'?"},
        {"umount m", "umount MOUNTPOINT"},
        {"--json", "no command"},
        {"remove m 3 --dryrun", "did you mean '--dry-run'?"},
        {"remove m 3 --dry", "did you mean '--dry-run'?"},
        {"remove m 3 -json", "did you mean '--json'?"},
        {"remove m 3 -x", "unknown option '-x'"},
        {"remove m 3 --dry-run=no", "--dry-run takes no value"},
        {"remove m 3 --rate", "--rate needs a value"},
        {"create --name --json d", "--name needs a value"},
        {"remove m 3 --rate fast", "--rate: 'fast' is not a size"},
        {"cancel m --dry-run", "'cancel' does not take --dry-run"},
        {"create -r 0 d", "from 2 to 64 copies"},
        {"create --extent-size 0 d", "power of two"},
        {"export --discard 65 d f", "from 1 to 64"},
        {"replace m 3", "needs MOUNTPOINT DIR|SEAT NEWDIR"},
        {"wait m n", "'n' is one too many"},
        {"remove m ", "operand 2 of 'remove' is empty"},
    };
    struct parsed parsed;

    for (int i = 0; i < COUNT_OF(cases); i++) {
        ck_assert_msg(parse(&parsed, cases[i][0]) < 0, "'%s' passed", cases[i][0]);
        ck_assert_msg(strstr(parsed.error.text, cases[i][1]) != NULL, "'%s' gave: %s", cases[i][0],
                      parsed.error.text);
    }
}
END_TEST

START_TEST(every_example_in_the_help_is_a_valid_line)
{
    for (const struct command *command = command_table; command->name; command++) {
        struct parsed parsed;
        char line[sizeof parsed.line];

        text_format(line, sizeof line, "%s %s", command->name, command->example);
        ck_assert_msg(parse(&parsed, line) == 0, "%s: %s", line, parsed.error.text);
        ck_assert_ptr_eq(parsed.invocation.command, command);
    }
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, options_may_stand_anywhere);
    tcase_add_test(tests, values_reach_their_fields);
    tcase_add_test(tests, two_dashes_end_the_options);
    tcase_add_test(tests, mistakes_are_named);
    tcase_add_test(tests, every_example_in_the_help_is_a_valid_line);
}
