#include "ctl/mounts.h"

#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

/* The kernel writes spaces, tabs, newlines and backslashes in octal, as \040. */
static bool unescape(char path[PATH_MAX], const char *field)
{
    size_t used = 0;

    for (; *field && used < PATH_MAX - 1; field++) {
        if (*field == '\\' && strspn(field + 1, "01234567") >= 3) {
            path[used++] = (char)((field[1] - '0') * 64 + (field[2] - '0') * 8 + (field[3] - '0'));
            field += 3;
        } else {
            path[used++] = *field;
        }
    }
    path[used] = '\0';
    return !*field;
}

/* id parent major:minor root path options [tags...] - type source superblock-options */
static bool parse_line(char *line, struct mount_entry *entry)
{
    enum {
        DEVICE = 2,
        PATH = 4,
        OPTIONS,
        FIELDS
    };
    char *fields[FIELDS];
    char *colon = NULL;

    if (!strstr(line, " - fuse.evenfs "))
        return false;
    for (unsigned i = 0; i < FIELDS; i++) {
        fields[i] = strsep(&line, " ");
        if (!line)
            return false;
    }
    unsigned high = (unsigned)strtoul(fields[DEVICE], &colon, 10);
    if (*colon != ':')
        return false;
    entry->device = makedev(high, (unsigned)strtoul(colon + 1, NULL, 10));
    entry->read_only = strncmp(fields[OPTIONS], "ro", 2) == 0;
    return unescape(entry->path, fields[PATH]);
}

bool mounts_next(FILE *table, struct mount_entry *entry)
{
    char *line = NULL;
    size_t size = 0;
    bool found = false;

    while (!found && getline(&line, &size, table) > 0)
        found = parse_line(line, entry);
    free(line);
    return found;
}
