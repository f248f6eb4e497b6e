#include "ctl/commands/command_line.h"

#include <errno.h>
#include <string.h>

#include "ctl/commands/command_table.h"
#include "ctl/parse.h"
#include "util/text.h"

static int parse_discard(struct invocation *invocation, const char *value, struct error *error)
{
    unsigned seat = 0;
    int code = parse_number(value, SEAT_MAX, &seat, error);

    if (code == 0)
        invocation->discard |= seat_bit(seat);
    return code;
}

static int parse_shares(struct invocation *invocation, const char *value, struct error *error)
{
    if (strcmp(value, "even") != 0 && strcmp(value, "size") != 0)
        return error_set(error, -EINVAL, "shares are 'even' or by 'size', not '%s'", value);
    invocation->shares = strcmp(value, "size") == 0 ? EVENFS_SHARES_SIZE : EVENFS_SHARES_EVEN;
    return 0;
}

static int parse_bus(struct invocation *invocation, const char *value, struct error *error)
{
    if (strcmp(value, "multicast") == 0)
        invocation->bus = EVENFS_MULTICAST;
    else if (strcmp(value, "unicast") == 0)
        invocation->bus = EVENFS_UNICAST;
    else if (strcmp(value, "auto") == 0)
        invocation->bus = 0;
    else
        return error_set(error, -EINVAL, "the bus is 'auto', 'multicast' or 'unicast', not '%s'",
                         value);
    return 0;
}

/* Taking only the last would leave somebody without their alerts. */
static int set_once(const char **field, const char *value, struct error *error)
{
    if (*field)
        return error_set(error, -EINVAL, "it can be given only once");
    *field = value;
    return *value ? 0 : error_set(error, -EINVAL, "its value is empty");
}

static int set_value(struct invocation *invocation, enum option_flag flag, const char *value,
                     struct error *error)
{
    switch (flag) {
    case OPTION_REPLICAS:
        if (parse_number(value, SEAT_MAX, &invocation->replicas, error) < 0 ||
            invocation->replicas < 2)
            return error_set(error, -EINVAL, "a store keeps from 2 to %d copies, not '%s'",
                             SEAT_MAX, value);
        return 0;
    case OPTION_SIZE:
        return parse_size(value, &invocation->size, error);
    case OPTION_EXTENT_SIZE:
        if (parse_size(value, &invocation->extent_size, error) < 0)
            return -EINVAL;
        if (invocation->extent_size == 0)
            return error_set(error, -EINVAL, "'%s' is not a power of two from 64K to 64M", value);
        return 0;
    case OPTION_RATE:
        return parse_rate(value, &invocation->rate, error);
    case OPTION_DISCARD:
        return parse_discard(invocation, value, error);
    case OPTION_SHARES:
        return parse_shares(invocation, value, error);
    case OPTION_BUS:
        return parse_bus(invocation, value, error);
    case OPTION_KEY:
        invocation->key_file = value;
        return *value ? 0 : error_set(error, -EINVAL, "the file's name is empty");
    case OPTION_MAIL:
        return set_once(&invocation->mail, value, error);
    case OPTION_EXEC:
        return set_once(&invocation->program, value, error);
    case OPTION_ZONE:
        invocation->zone = value;
        return 0;
    default:
        invocation->name = value;
        return 0;
    }
}

/* Finds the option of "--name", "--name=value", "-x" or "-xvalue", and the value if it is there. */
static const struct command_option *find_option(const char *word, const char **value)
{
    size_t length = strcspn(word, "=");

    for (const struct command_option *option = command_options; option->name; option++) {
        if (word[1] == option->letter && (option->value || !word[2])) {
            *value = word[2] ? word + 2 + (word[2] == '=') : NULL;
            return option;
        }
        if (word[1] == '-' && length == strlen(option->name) + 2 &&
            strncmp(word + 2, option->name, length - 2) == 0) {
            *value = word[length] ? word + length + 1 : NULL;
            return option;
        }
    }
    return NULL;
}

static int refuse_option(const char *word, struct error *error)
{
    char name[64];
    const char *start = word + strspn(word, "-");
    struct guess guess = {.typed = name};

    text_format(name, sizeof name, "%.*s", (int)strcspn(start, "="), start);
    for (const struct command_option *option = command_options; option->name; option++)
        parse_guess(&guess, option->name, option->name);
    if (guess.best)
        return error_set(error, -EINVAL, "unknown option '%s'; did you mean '--%s'?", word,
                         guess.best);
    return error_set(error, -EINVAL, "unknown option '%s'", word);
}

/* `next` is the word after it, or NULL. Returns 1 if that was its value. */
static int take_option(struct invocation *invocation, const char *word, const char *next,
                       struct error *error)
{
    const char *value = NULL;
    const struct command_option *option = find_option(word, &value);

    if (!option)
        return refuse_option(word, error);
    invocation->options |= option->flag;
    if (!option->value)
        return value ? error_set(error, -EINVAL, "--%s takes no value", option->name) : 0;
    /* Taking the --dry-run of "--name --dry-run" for a value would hide the slip. */
    if (!value && (!next || strncmp(next, "--", 2) == 0))
        return error_set(error, -EINVAL, "--%s needs a value, %s", option->name, option->value);
    int code = set_value(invocation, option->flag, value ? value : next, error);
    if (code < 0)
        return error_wrap(error, code, "--%s", option->name);
    return value == NULL;
}

static int take_command(struct invocation *invocation, const char *word, struct error *error)
{
    struct guess guess = {.typed = word};

    if (strcmp(word, "help") == 0 || strcmp(word, "version") == 0) {
        invocation->options |= *word == 'h' ? OPTION_HELP : OPTION_VERSION;
        return 0;
    }
    for (const struct command *command = command_table; command->name; command++) {
        if (strcmp(word, command->name) == 0) {
            invocation->command = command;
            return 0;
        }
        parse_guess(&guess, command->name, command->name);
    }
    for (const struct command *command = command_table; command->name; command++)
        for (size_t i = 0; i < COMMAND_GUESSES_MAX && command->guesses[i]; i++)
            parse_guess(&guess, command->guesses[i], command->name);

    if (strstr(word, "mount"))
        return error_set(error, -EINVAL,
                         "unknown command '%s'; mount with 'evenfs DIR MOUNTPOINT', and unmount "
                         "with 'umount MOUNTPOINT'",
                         word);
    if (guess.best)
        return error_set(error, -EINVAL, "unknown command '%s'; did you mean '%s'?", word,
                         guess.best);
    return error_set(error, -EINVAL, "unknown command '%s'", word);
}

static int check_invocation(const struct invocation *invocation, struct error *error)
{
    const struct command *command = invocation->command;

    if (invocation_has(invocation, OPTION_HELP) || invocation_has(invocation, OPTION_VERSION))
        return 0;
    if (!command)
        return error_set(error, -EINVAL, "no command was given");
    for (const struct command_option *option = command_options; option->name; option++)
        if (invocation->options & option->flag & ~(command->options | OPTIONS_COMMON))
            return error_set(error, -EINVAL, "'%s' does not take --%s", command->name,
                             option->name);
    if (invocation->operand_count < command->operands_min)
        return error_set(error, -EINVAL, "'%s' needs %s", command->name, command->operands);
    const unsigned most = command->operands_min + command->operands_optional;
    if (invocation->operand_count > most && !command->repeats)
        return error_set(error, -EINVAL, "'%s' takes %s, so '%s' is one too many", command->name,
                         command->operands, invocation->operands[most]);
    for (unsigned i = 0; i < invocation->operand_count; i++)
        if (!*invocation->operands[i] && i + 1 != command->may_be_empty)
            return error_set(error, -EINVAL, "operand %u of '%s' is empty", i + 1, command->name);
    return 0;
}

int command_line_parse(struct invocation *invocation, const char **words, unsigned count,
                       struct error *error)
{
    bool options_ended = false;

    *invocation = (struct invocation){.operands = words};
    for (unsigned i = 0; i < count; i++) {
        const char *word = words[i];
        int taken = 0;

        if (!options_ended && strcmp(word, "--") == 0)
            options_ended = true;
        else if (!options_ended && word[0] == '-' && word[1])
            taken = take_option(invocation, word, i + 1 < count ? words[i + 1] : NULL, error);
        else if (!invocation->command)
            taken = take_command(invocation, word, error);
        else
            words[invocation->operand_count++] = word;
        if (taken < 0)
            return taken;
        i += (unsigned)taken;
    }
    return check_invocation(invocation, error);
}
