#include "options.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "util/text.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

const char options_help[] =
    "Usage: evenfs [-f] [-o OPTIONS] DIR... MOUNTPOINT\n"
    "   or: mount -t evenfs [-o OPTIONS] DIR MOUNTPOINT\n"
    "\n"
    "Mount the store that DIR is a node of. One node is enough: it names the others.\n"
    "A node on another host is written HOST:/PATH or evenfs://HOST[:PORT]/PATH.\n"
    "\n"
    "Options:\n"
    "  -f, --foreground  stay in the foreground, and log to standard error\n"
    "  -o OPTIONS        mount options, separated by commas\n"
    "  -h, --help        show this help\n"
    "  -V, --version     show the version\n"
    "\n"
    "Mount options, besides the usual ones of mount(8) and fstab(5):\n"
    "  ro                write nothing to any node\n"
    "  degraded          allow writes although too many nodes are missing\n"
    "  discard=SEAT      drop what that node holds, and resync it from the rest;\n"
    "                    repeat it, or write discard=3:4, for several\n"
    "  node=DIR          another node to look at, should one be dead; may be\n"
    "                    repeated; with it, the DIR operand may be the word 'none'\n"
    "  timeout=SECONDS   drop a node that does not answer for so long (default 30)\n"
    "  key=FILE          the key for nodes on other hosts (default $EVENFS_KEY_FILE,\n"
    "                    or else /etc/evenfs/key)\n"
    "  allow_other       let other users in, as far as the file's mode allows\n"
    "\n"
    "Example:\n"
    "  evenfsctl create /srv/d1 /srv/d2 /srv/d3 /srv/d4\n"
    "  evenfs /srv/d1 /mnt/store\n"
    "  cp disk.img /mnt/store/data\n"
    "  umount /mnt/store\n";

/* Passed on to the kernel. Each is a bit of options.flags, and off unless it is named. */
static const struct {
    const char *on;
    const char *off;
} kernel_flags[] = {
    {"allow_other", NULL}, {"dev", "nodev"},   {"dirsync", NULL}, {"noatime", "atime"},
    {"noexec", "exec"},    {"suid", "nosuid"}, {"sync", "async"},
};

/* Patterns for what is meant for mount(8) or systemd, or changes nothing here. */
static const char *const ignored_options[] = {
    "",           "[xX]-*",      "_netdev",       "auto",
    "noauto",     "comment=*",   "defaults",      "default_permissions",
    "nofail",     "group",       "owner",         "user",
    "user=*",     "users",       "nouser",        "diratime",
    "nodiratime", "lazytime",    "nolazytime",    "relatime",
    "norelatime", "strictatime", "nostrictatime",
};

static int add_node(struct options *options, const char *path, struct error *error)
{
    if (!*path)
        return error_set(error, -EINVAL, "a node's directory is given as an empty name");
    if (options->node_count == COUNT(options->nodes))
        return error_set(error, -EINVAL, "too many directories: a store has at most %d nodes",
                         SEAT_MAX);
    options->nodes[options->node_count++] = path;
    return 0;
}

static int parse_seats(seat_set *seats, const char *list, struct error *error)
{
    for (const char *next = list; isdigit((unsigned char)*next);) {
        char *end;
        unsigned long seat = strtoul(next, &end, 10);
        if (seat < 1 || seat > SEAT_MAX || (*end && *end != ':'))
            break;
        *seats |= seat_bit((unsigned)seat);
        if (!*end)
            return 0;
        next = end + 1;
    }
    return error_set(
        error, -EINVAL,
        "'discard=%s' does not name seats from 1 to %d; write discard=3 or discard=3:4", list,
        SEAT_MAX);
}

static int parse_timeout(uint64_t *timeout, const char *text, struct error *error)
{
    char *end = NULL;
    const unsigned long seconds = strtoul(text, &end, 10);

    if (!isdigit((unsigned char)*text) || *end || seconds < 1 || seconds > NODE_TIMEOUT_MAX_SECONDS)
        return error_set(error, -EINVAL,
                         "'timeout=%s' is not a whole number of seconds from 1 to %d", text,
                         NODE_TIMEOUT_MAX_SECONDS);
    *timeout = seconds * SECOND;
    return 0;
}

static bool take_kernel_flag(struct options *options, const char *option)
{
    for (unsigned i = 0; i < COUNT(kernel_flags); i++) {
        if (strcmp(option, kernel_flags[i].on) == 0)
            options->flags |= 1U << i;
        else if (kernel_flags[i].off && strcmp(option, kernel_flags[i].off) == 0)
            options->flags &= ~(1U << i);
        else
            continue;
        return true;
    }
    return false;
}

static bool is_ignored(const char *option)
{
    for (unsigned i = 0; i < COUNT(ignored_options); i++) {
        if (fnmatch(ignored_options[i], option, 0) == 0)
            return true;
    }
    return false;
}

/* What follows "name=" in the option, or NULL if it is another. */
static const char *value_of(const char *option, const char *name)
{
    size_t length = strlen(name);

    return strncmp(option, name, length) == 0 && option[length] == '=' ? option + length + 1 : NULL;
}

static int take_mount_option(struct options *options, const char *option, struct error *error)
{
    const char *node = value_of(option, "node");
    const char *seats = value_of(option, "discard");
    const char *seconds = value_of(option, "timeout");
    const char *key = value_of(option, "key");

    if (key ? !*key : strcmp(option, "key") == 0)
        return error_set(error, -EINVAL, "'key' needs a file, as in key=/etc/evenfs/key");
    if (seconds)
        return parse_timeout(&options->timeout, seconds, error);
    if (node)
        return add_node(options, node, error);
    if (seats)
        return parse_seats(&options->discard, seats, error);
    if (strcmp(option, "discard") == 0)
        return error_set(error, -EINVAL,
                         "'discard' needs a seat: it throws away what that node holds. "
                         "Freeing punched ranges takes no option");

    if (strcmp(option, "ro") == 0 || strcmp(option, "rw") == 0)
        options->read_only = strcmp(option, "ro") == 0;
    else if (key)
        options->key_file = key;
    else if (strcmp(option, "degraded") == 0)
        options->degraded = true;
    else if (!take_kernel_flag(options, option) && !is_ignored(option))
        return error_set(error, -EINVAL, "unknown mount option '%s'", option);
    return 0;
}

/* Cuts the first option off the list, as strsep(3) would, but honours "\," and "\\". */
static const char *next_mount_option(char **list)
{
    char *option = *list;
    char *from = option;
    char *to = option;

    for (; *from && *from != ','; from++) {
        if (from[0] == '\\' && (from[1] == ',' || from[1] == '\\'))
            from++;
        *to++ = *from;
    }
    *list = *from ? from + 1 : NULL;
    *to = '\0';
    return option;
}

static int take_mount_options(struct options *options, char *list, struct error *error)
{
    int result = 0;

    while (list) {
        const char *option = next_mount_option(&list);

        if (strcmp(option, "remount") == 0)
            options->action = OPTIONS_REMOUNT;
        else if (result == 0)
            result = take_mount_option(options, option, error);
        else
            (void)take_mount_option(options, option, &(struct error){""});
    }
    /* For a remount, mount(8) adds options of the kernel's own. */
    return options->action == OPTIONS_REMOUNT ? 0 : result;
}

static int take_operands(struct options *options, int count, char **operands, struct error *error)
{
    if (count < 2)
        return error_set(error, -EINVAL, "give a node's directory and a mount point");
    options->mount_point = operands[count - 1];
    /* systemd ties a mount to the disk that holds its source, so fstab needs a way to name none. */
    if (count == 2 && options->node_count > 0 && strcmp(operands[0], "none") == 0)
        return 0;

    options->source = operands[0];
    for (int i = 0; i < count - 1; i++) {
        int result = add_node(options, operands[i], error);
        if (result < 0)
            return result;
    }
    return 0;
}

static int take_option(struct options *options, int letter, const char *word, struct error *error)
{
    switch (letter) {
    case 'f':
        options->foreground = true;
        return 0;
    case 'h':
        options->action = OPTIONS_HELP;
        return 0;
    case 'V':
        options->action = OPTIONS_VERSION;
        return 0;
    case 'o':
        return take_mount_options(options, optarg, error);
    case ':':
        return error_set(error, -EINVAL, "-o needs a list of mount options");
    default:
        if (strncmp(word, "--", 2) == 0)
            return error_set(error, -EINVAL, "unknown option '%s'", word);
        return error_set(error, -EINVAL, "unknown option '-%c'", optopt);
    }
}

int options_parse(struct options *options, int argc, char **argv, struct error *error)
{
    static const struct option long_options[] = {
        {"foreground", no_argument, NULL, 'f'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };

    *options = (struct options){.action = OPTIONS_MOUNT};
    for (int letter; (letter = getopt_long(argc, argv, ":fho:V", long_options, NULL)) != -1;) {
        int result = take_option(options, letter, argv[optind - 1], error);
        if (result < 0 || options->action == OPTIONS_HELP || options->action == OPTIONS_VERSION)
            return result;
    }
    return take_operands(options, argc - optind, argv + optind, error);
}

void options_format_flags(const struct options *options, char text[OPTIONS_FLAGS_MAX])
{
    text_format(text, OPTIONS_FLAGS_MAX, "%s", options->read_only ? "ro" : "rw");
    for (unsigned i = 0; i < COUNT(kernel_flags); i++) {
        if (options->flags & 1U << i)
            text_append(text, OPTIONS_FLAGS_MAX, ",%s", kernel_flags[i].on);
    }
}
