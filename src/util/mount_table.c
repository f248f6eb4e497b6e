#include "util/mount_table.h"

#include <errno.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "util/scope.h"

FILE *mount_table_open(void)
{
    return fopen("/proc/self/mountinfo", "re");
}

/* The kernel writes spaces, tabs, newlines and backslashes in octal. Returns whether all fits. */
static bool unescape(char *text, size_t size, const char *field)
{
    size_t used = 0;

    for (; *field && used < size - 1; field++) {
        if (*field == '\\' && strspn(field + 1, "01234567") >= 3) {
            text[used++] = (char)((field[1] - '0') * 64 + (field[2] - '0') * 8 + (field[3] - '0'));
            field += 3;
        } else {
            text[used++] = *field;
        }
    }
    text[used] = '\0';
    return !*field;
}

static bool split(char *text, char **fields, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        fields[i] = strsep(&text, " \n");
    return fields[count - 1] != NULL;
}

/* id parent major:minor root path flags [tags...] - type source options */
static bool parse_line(char *line, struct mount_entry *entry)
{
    enum {
        DEVICE = 2,
        PATH = 4,
        FLAGS,
        TYPE,
        SOURCE,
        OPTIONS,
        FIELDS
    };
    char *fields[FIELDS];
    char *dash = strstr(line, " - ");
    char *colon = NULL;

    if (!dash)
        return false;
    *dash = '\0';
    if (!split(line, fields, TYPE) || !split(dash + strlen(" - "), fields + TYPE, FIELDS - TYPE))
        return false;
    unsigned high = (unsigned)strtoul(fields[DEVICE], &colon, 10);
    if (*colon != ':')
        return false;
    entry->id = strtoull(fields[0], NULL, 10);
    entry->device = makedev(high, (unsigned)strtoul(colon + 1, NULL, 10));
    entry->read_only = strncmp(fields[FLAGS], "ro", 2) == 0;
    (void)unescape(entry->type, sizeof entry->type, fields[TYPE]);
    (void)unescape(entry->source, sizeof entry->source, fields[SOURCE]);
    (void)unescape(entry->options, sizeof entry->options, fields[OPTIONS]);
    return unescape(entry->path, sizeof entry->path, fields[PATH]);
}

bool mount_table_next(FILE *table, const char *type, struct mount_entry *entry)
{
    AUTO_FREE char *line = NULL;
    size_t size = 0;
    bool found = false;

    while (!found && getline(&line, &size, table) > 0)
        found = parse_line(line, entry) && (!type || strcmp(entry->type, type) == 0);
    return found;
}

int mount_table_find(dev_t device, struct mount_entry *entry)
{
    FILE *table = mount_table_open();
    bool found = false;

    if (!table)
        return -errno;
    while (!found && mount_table_next(table, NULL, entry))
        found = entry->device == device;
    (void)fclose(table);
    return found ? 0 : -ENODEV;
}
