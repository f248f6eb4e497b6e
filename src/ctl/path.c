#include "ctl/path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "format/address.h"
#include "util/text.h"
#include "util/timed_call.h"

#define LINKS_MAX 40

struct lookup {
    char path[PATH_MAX];
    char text[PATH_MAX];
    struct statx facts;
};

static int call_statx(void *data)
{
    struct lookup *lookup = data;

    return statx(AT_FDCWD, lookup->path, AT_STATX_DONT_SYNC, lookup->facts.stx_mask,
                 &lookup->facts) < 0
               ? -errno
               : 0;
}

static int call_readlink(void *data)
{
    struct lookup *lookup = data;

    return readlink(lookup->path, lookup->text, sizeof lookup->text - 1) < 0 ? -errno : 0;
}

static int call_realpath(void *data)
{
    struct lookup *lookup = data;

    return realpath(lookup->path, lookup->text) ? 0 : -errno;
}

static int look_up(struct lookup *lookup, timed_call_fn *call, const char *path, uint64_t patience)
{
    if (strlen(path) >= PATH_MAX)
        return -ENAMETOOLONG;
    text_format(lookup->path, sizeof lookup->path, "%s", path);
    return patience ? timed_call(call, lookup, sizeof *lookup, patience) : -ETIMEDOUT;
}

int path_stat(const char *path, unsigned fields, uint64_t patience, struct statx *facts)
{
    struct lookup lookup = {.facts.stx_mask = fields};
    const int code = look_up(&lookup, call_statx, path, patience);

    *facts = lookup.facts;
    return code;
}

int path_canonicalize(const char *path, char canonical[PATH_MAX])
{
    struct lookup lookup = {0};
    const int code = look_up(&lookup, call_realpath, path, PATH_TIMEOUT);

    text_format(canonical, PATH_MAX, "%s", lookup.text);
    return code;
}

bool path_as_address(const char *word, char spelled[PATH_MAX])
{
    struct address address;
    struct statx facts;

    return address_parse(&address, word) && path_stat(word, 0, PATH_GLANCE, &facts) < 0 &&
           address_format(&address, spelled);
}

bool path_to_parent(char *path)
{
    char *slash = strrchr(path, '/');

    if (!slash || !slash[1])
        return false;
    slash[slash == path] = '\0';
    return true;
}

/* A path that is being resolved, one name at a time. */
struct walk {
    char *resolved;
    char rest[PATH_MAX];
    uint64_t patience;
    unsigned links;
    bool guessing; /* a name in `resolved` has not answered */
};

/* Steps back from the link that was just entered, and puts its target in front of the rest. */
static int expand_link(struct walk *walk, const char *target)
{
    const size_t length = strlen(target);

    if (++walk->links > LINKS_MAX)
        return -ELOOP;
    if (length + strlen(walk->rest) >= PATH_MAX)
        return -ENAMETOOLONG;
    memmove(walk->rest + length, walk->rest, strlen(walk->rest) + 1);
    memcpy(walk->rest, target, length); // NOLINT(bugprone-not-null-terminated-result)
    if (*target == '/')
        walk->resolved[1] = '\0';
    else
        (void)path_to_parent(walk->resolved);
    return 0;
}

static int enter(struct walk *walk, const char *name)
{
    struct lookup link = {0};

    if (strcmp(name, "..") == 0) {
        (void)path_to_parent(walk->resolved);
        return walk->guessing ? -ETIMEDOUT : 0;
    }
    if (!*name || strcmp(name, ".") == 0)
        return 0;
    if (strlen(walk->resolved) + 1 + strlen(name) >= PATH_MAX)
        return -ENAMETOOLONG;
    text_append(walk->resolved, PATH_MAX, "%s%s", walk->resolved[1] ? "/" : "", name);

    const int code =
        look_up(&link, call_readlink, walk->resolved, walk->guessing ? 0 : walk->patience);
    walk->guessing = code == -ETIMEDOUT;
    return code == 0 ? expand_link(walk, link.text) : 0;
}

static int walk_along(struct walk *walk, const char *path, char resolved[PATH_MAX])
{
    int code = 0;

    if (strlen(path) >= PATH_MAX)
        return -ENAMETOOLONG;
    walk->resolved = resolved;
    text_format(walk->rest, sizeof walk->rest, "%s", path);
    text_format(walk->resolved, PATH_MAX, "/");
    if (*path != '/' && !getcwd(walk->resolved, PATH_MAX))
        return -errno;

    while (code == 0 && *walk->rest) {
        const char *start = walk->rest + strspn(walk->rest, "/");
        const size_t length = strcspn(start, "/");
        char name[PATH_MAX];

        text_format(name, sizeof name, "%.*s", (int)length, start);
        memmove(walk->rest, start + length, strlen(start + length) + 1);
        code = enter(walk, name);
    }
    return code;
}

int path_resolve(const char *path, char resolved[PATH_MAX])
{
    struct walk walk = {.patience = PATH_TIMEOUT};
    const int code = walk_along(&walk, path, resolved);

    return walk.guessing ? -ETIMEDOUT : code;
}

int path_guess(const char *path, uint64_t patience, char resolved[PATH_MAX])
{
    struct walk walk = {.patience = patience};

    return walk_along(&walk, path, resolved);
}

bool path_hangs(const char *path)
{
    struct statx facts;

    return path_stat(path, 0, PATH_GLANCE, &facts) == -ETIMEDOUT;
}

bool path_is_device(const char *path)
{
    struct statx facts;

    return path_stat(path, STATX_TYPE, PATH_GLANCE, &facts) == 0 && S_ISBLK(facts.stx_mode);
}

static bool same_device(const struct statx *a, const struct statx *b)
{
    return a->stx_dev_major == b->stx_dev_major && a->stx_dev_minor == b->stx_dev_minor;
}

/* Two paths that lead nowhere are the same if they are one name in one place. */
bool path_same(const char *a, const char *b)
{
    char left[PATH_MAX];
    char right[PATH_MAX];

    text_format(left, sizeof left, "%s", a);
    text_format(right, sizeof right, "%s", b);
    while (strcmp(left, right) != 0) {
        struct statx one;
        struct statx other;
        const int left_code = path_stat(left, STATX_INO, PATH_GLANCE, &one);
        const int right_code = path_stat(right, STATX_INO, PATH_GLANCE, &other);

        if (left_code == -ETIMEDOUT || right_code == -ETIMEDOUT)
            return false;
        if (left_code == 0 || right_code == 0)
            return left_code == right_code && same_device(&one, &other) &&
                   one.stx_ino == other.stx_ino;
        if (strcmp(basename(left), basename(right)) != 0 || !path_to_parent(left) ||
            !path_to_parent(right))
            return false;
    }
    return true;
}

bool path_within(const char *path, const char *directory)
{
    const bool by_spelling = path_hangs(directory);
    char ancestor[PATH_MAX];

    text_format(ancestor, sizeof ancestor, "%s", path);
    while (by_spelling ? strcmp(ancestor, directory) != 0 : !path_same(ancestor, directory))
        if (!path_to_parent(ancestor))
            return false;
    return true;
}

bool path_same_filesystem(const char *a, const char *b)
{
    struct statx one;
    struct statx other;

    return path_stat(a, 0, PATH_GLANCE, &one) == 0 && path_stat(b, 0, PATH_GLANCE, &other) == 0 &&
           same_device(&one, &other);
}
