#include "ctl/path.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/text.h"

#define LINKS_MAX 40

bool path_to_parent(char *path)
{
    char *slash = strrchr(path, '/');

    if (!slash || !slash[1])
        return false;
    slash[slash == path] = '\0';
    return true;
}

static int descend(char resolved[PATH_MAX], const char *name, size_t length)
{
    if (strlen(resolved) + 1 + length >= PATH_MAX)
        return -ENAMETOOLONG;
    text_append(resolved, PATH_MAX, "%s%.*s", resolved[1] ? "/" : "", (int)length, name);
    return 0;
}

/* If `resolved` is a link, steps back from it and puts its target in front of `rest`. */
static int expand_link(char resolved[PATH_MAX], char rest[PATH_MAX], unsigned *links)
{
    char target[PATH_MAX];
    ssize_t length = readlink(resolved, target, sizeof target);

    if (length <= 0)
        return 0;
    if (++*links > LINKS_MAX)
        return -ELOOP;
    if ((size_t)length + strlen(rest) >= PATH_MAX)
        return -ENAMETOOLONG;
    memmove(rest + length, rest, strlen(rest) + 1);
    memcpy(rest, target, (size_t)length);
    if (*target == '/')
        resolved[1] = '\0';
    else
        (void)path_to_parent(resolved);
    return 0;
}

int path_resolve(const char *path, char resolved[PATH_MAX])
{
    char rest[PATH_MAX];
    unsigned links = 0;
    int code = 0;

    if (strlen(path) >= PATH_MAX)
        return -ENAMETOOLONG;
    text_format(rest, sizeof rest, "%s", path);
    text_format(resolved, PATH_MAX, "/");
    if (*path != '/' && !getcwd(resolved, PATH_MAX))
        return -errno;

    while (code == 0 && *rest) {
        const char *name = rest + strspn(rest, "/");
        size_t length = strcspn(name, "/");

        if (length == 2 && strncmp(name, "..", 2) == 0)
            (void)path_to_parent(resolved);
        else if (length > 1 || (length == 1 && *name != '.'))
            code = descend(resolved, name, length);
        memmove(rest, name + length, strlen(name + length) + 1);
        if (code == 0)
            code = expand_link(resolved, rest, &links);
    }
    return code;
}

/* Two paths that lead nowhere are the same if they are one name in one place. */
bool path_same(const char *a, const char *b)
{
    char left[PATH_MAX];
    char right[PATH_MAX];

    text_format(left, sizeof left, "%s", a);
    text_format(right, sizeof right, "%s", b);
    while (strcmp(left, right) != 0) {
        struct stat one;
        struct stat other;
        bool left_exists = stat(left, &one) == 0;
        bool right_exists = stat(right, &other) == 0;

        if (left_exists || right_exists)
            return left_exists && right_exists && one.st_dev == other.st_dev &&
                   one.st_ino == other.st_ino;
        if (strcmp(basename(left), basename(right)) != 0 || !path_to_parent(left) ||
            !path_to_parent(right))
            return false;
    }
    return true;
}

bool path_within(const char *path, const char *directory)
{
    char ancestor[PATH_MAX];

    text_format(ancestor, sizeof ancestor, "%s", path);
    while (!path_same(ancestor, directory))
        if (!path_to_parent(ancestor))
            return false;
    return true;
}

bool path_same_filesystem(const char *a, const char *b)
{
    struct stat one;
    struct stat other;

    return stat(a, &one) == 0 && stat(b, &other) == 0 && one.st_dev == other.st_dev;
}
