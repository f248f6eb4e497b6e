#include "store/vet.h"

#include <errno.h>
#include <string.h>

#include "node/copy.h"
#include "util/text.h"

static bool is_within(const char *inner, const char *outer)
{
    size_t length = strcmp(outer, "/") == 0 ? 0 : strlen(outer);

    return strncmp(inner, outer, length) == 0 && (inner[length] == '/' || inner[length] == '\0');
}

int vet_against_mount_point(const char *path, const char *mount_point, struct error *error)
{
    if (mount_point && is_within(path, mount_point))
        return error_set(error, -EDEADLK,
                         "%s is under the mount point %s, where evenfs would wait for itself", path,
                         mount_point);
    if (mount_point && is_within(mount_point, path))
        return error_set(error, -EINVAL, "the mount point %s is inside the node %s", mount_point,
                         path);
    return 0;
}

static int attach(struct vetting *vetting, const char *path, struct error *error)
{
    const struct store_host *host = vetting->host;
    char canonical[PATH_MAX];
    struct node *node = NULL;

    /* By name first, since even resolving a path under the mount point asks this daemon. */
    if (vetting->mount_point && is_within(path, vetting->mount_point) && !strstr(path, "/.."))
        return vet_against_mount_point(path, vetting->mount_point, error);
    int code = host->ops->resolve(host->ops_context, path, canonical);
    if (code == 0 && vetting->mount_point && is_within(canonical, vetting->mount_point))
        return vet_against_mount_point(canonical, vetting->mount_point, error);
    if (code == 0)
        code = node_attach(&node, host->ops, host->ops_context, canonical);
    if (code == -ENOENT)
        return error_set(error, code, "%s does not exist; create the directory first", path);
    if (code == -ENOTDIR)
        return error_set(error, code, "%s is not a directory", path);
    if (code < 0)
        return error_system(error, code, "cannot use %s", path);

    vetting->nodes[vetting->count++] = node;
    for (unsigned i = 0; i + 1 < vetting->count; i++) {
        if (!node_is_same_directory(node, vetting->nodes[i]))
            continue;
        if (i < vetting->member_count)
            return error_set(error, -EEXIST, "%s is already a node of this store", path);
        return error_set(error, -EEXIST, "%s is given twice: it is the same directory as %s", path,
                         vetting->nodes[i]->path);
    }
    return vet_against_mount_point(canonical, vetting->mount_point, error);
}

/* Whether the directory is one of those in hand, or a node of any store. */
static bool is_a_node(const struct vetting *vetting, const char *path)
{
    struct records *records = NULL;
    struct node *node = NULL;
    struct error ignored;
    bool found = false;

    if (node_attach(&node, vetting->host->ops, vetting->host->ops_context, path) < 0)
        return false;
    for (unsigned i = 0; i < vetting->count; i++)
        found |= node_is_same_directory(node, vetting->nodes[i]);
    int code = found ? 0 : records_read(node, &records, &ignored);
    records_free(records);
    node_release(node);
    return code == 0 || code == -EPROTONOSUPPORT;
}

static int check_ancestors(const struct vetting *vetting, const struct node *node,
                           struct error *error)
{
    char ancestor[PATH_MAX];

    text_format(ancestor, sizeof ancestor, "%s", node->path);
    for (char *slash = strrchr(ancestor, '/'); slash && slash > ancestor;
         slash = strrchr(ancestor, '/')) {
        *slash = '\0';
        if (is_a_node(vetting, ancestor))
            return error_set(error, -EINVAL, "%s is inside the node %s; nodes cannot nest",
                             node->path, ancestor);
    }
    return 0;
}

struct contents {
    char foreign[NAME_MAX + 1]; /* an entry that evenfs did not make */
    char own[NAME_MAX + 1];     /* one that it may have */
    bool has_lock;
};

static int note_entry(void *context, const char *name)
{
    struct contents *contents = context;
    bool own = strcmp(name, NODE_MANIFEST) == 0 || strcmp(name, NODE_STATE) == 0 ||
               strcmp(name, NODE_SUBFILES) == 0;

    if (strcmp(name, NODE_LOCK) == 0)
        contents->has_lock = true;
    else if (strcmp(name, "lost+found") != 0)
        text_format(own ? contents->own : contents->foreign, sizeof contents->own, "%s", name);
    return 0;
}

static int refuse_entry(void *context, const char *name)
{
    (void)context;
    (void)name;
    return -ENOTEMPTY;
}

/* An addition that was cut short leaves the files of a node, but no copies and no membership. */
static int check_remains(struct vetting *vetting, struct node *node, const char *example,
                         struct error *error)
{
    struct records *records = NULL;
    int listed = node->ops->list(node->directory, NODE_SUBFILES, refuse_entry, NULL);
    int code = records_read(node, &records, error);
    const struct state *state = vetting->state;
    bool ours = code == 0 && state && uuid_compare(records->state.store_id, state->store_id) == 0;
    bool member = ours && state_find_member(state, records->node_id) < MEMBER_LIMIT;

    records_free(records);
    if (node_error_is_hosts(code))
        return error_wrap(error, code, "cannot use %s", node->path);
    if ((code == 0 && !ours) || code == -EPROTONOSUPPORT)
        return error_set(error, -EEXIST, "%s is part of another store", node->path);
    if (member)
        return error_set(error, -EEXIST,
                         "%s is already a node of this store, or a copy of one; a node that has "
                         "moved rejoins when it is given at the next mount",
                         node->path);
    if (ours && listed == -ENOTEMPTY)
        return error_set(error, -ENOTEMPTY,
                         "%s is not empty: it holds a node that was removed from this store; "
                         "delete its contents first",
                         node->path);
    bool reusable = vetting->reusable && strcmp(vetting->reusable, node->path) == 0;
    vetting->inherits = reusable && listed == -ENOTEMPTY;
    if (ours || reusable || (state && listed == 0))
        return 0;
    return error_set(error, -ENOTEMPTY, "%s is not empty: it holds '%s'", node->path, example);
}

/* A lock's file is empty, and one that was left behind is no reason to refuse a directory. */
static bool lock_is_foreign(struct node *node)
{
    void *file = NULL;
    char byte = 0;
    int code = node->ops->open(node->directory, NODE_LOCK, NODE_OPEN_READ, &file);

    if (code < 0)
        return code == -ELOOP;
    bool foreign = node->ops->read(file, &byte, 1, 0) > 0;
    node->ops->close(file);
    return foreign;
}

static int check_contents(struct vetting *vetting, struct node *node, struct error *error)
{
    struct contents contents = {0};
    int code = node->ops->list(node->directory, ".", note_entry, &contents);

    if (code < 0)
        return error_system(error, code, "cannot read %s", node->path);
    if (contents.has_lock && !contents.own[0] && lock_is_foreign(node))
        text_format(contents.foreign, sizeof contents.foreign, NODE_LOCK);
    if (contents.own[0])
        code = check_remains(vetting, node, contents.own, error);
    if (code == 0 && contents.foreign[0])
        code = error_set(error, -ENOTEMPTY, "%s is not empty: it holds '%s'", node->path,
                         contents.foreign);
    return code;
}

int vet_directories(struct vetting *vetting, const char *const *paths, unsigned count,
                    struct error *error)
{
    int code = 0;

    for (unsigned i = 0; i < count && code == 0; i++)
        code = attach(vetting, paths[i], error);
    for (unsigned i = vetting->member_count; i < vetting->count && code == 0; i++)
        code = check_ancestors(vetting, vetting->nodes[i], error);
    for (unsigned i = vetting->member_count; i < vetting->count && code == 0; i++) {
        struct node *node = vetting->nodes[i];

        /* Looking first names the cause better; looking again with the lock makes it hold. */
        code = check_contents(vetting, node, error);
        if (code == 0 && (code = node->ops->lock(node->directory, NODE_LOCK_EXCLUSIVE, 0)) < 0)
            return error_system(error, code, "cannot lock %s", node->path);
        if (code == 0)
            code = check_contents(vetting, node, error);
    }
    return code;
}

void vet_release(struct vetting *vetting)
{
    for (unsigned i = 0; i < vetting->count; i++)
        node_release(vetting->nodes[i]);
    vetting->count = 0;
}

int vet_format(struct node *node, bool keep_copies, struct error *error)
{
    bool had_subfiles = false;
    int code = node_clear(node, keep_copies);

    if (code == 0)
        code = records_prepare(node, &had_subfiles);
    if (code == 0)
        code = records_reserve(node, 0);
    return code < 0 ? error_system(error, code, "cannot write to %s", node->path) : 0;
}
