#include "node/node.h"

#include <errno.h>
#include <stdlib.h>

#include "node/copy.h"
#include "util/memory.h"

int node_attach(struct node **result, const struct node_ops *ops, void *host, const char *path)
{
    struct node_facts facts;
    void *directory = NULL;
    int code = ops->attach(host, path, &directory);

    if (code < 0)
        return code;
    code = ops->describe(directory, &facts);
    if (code < 0) {
        ops->detach(directory);
        return code;
    }

    struct node *node = memory_new(1, sizeof *node);
    node->ops = ops;
    node->directory = directory;
    node->path = memory_copy_text(path);
    node->facts = facts;
    atomic_init(&node->references, 1);
    files_init(&node->files);
    *result = node;
    return 0;
}

struct node *node_hold(struct node *node)
{
    atomic_fetch_add(&node->references, 1);
    return node;
}

static void close_files(struct node *node)
{
    files_close_clean(node, 0, UINT32_MAX);
    if (node->state_file)
        node->ops->close(node->state_file);
    node->state_file = NULL;
}

void node_release(struct node *node)
{
    if (!node || atomic_fetch_sub(&node->references, 1) > 1)
        return;
    close_files(node);
    files_destroy(node);
    node->ops->detach(node->directory);
    free(node->path);
    free(node);
}

bool node_is_same_directory(const struct node *a, const struct node *b)
{
    return a->facts.device == b->facts.device && a->facts.inode == b->facts.inode;
}

int node_check_presence(struct node *node)
{
    struct node_facts facts;
    int code = node->ops->describe(node->directory, &facts);

    if (code == 0 && node->state_file && !node->ops->has_name(node->state_file))
        return -ENOENT;
    return code;
}

bool node_error_is_full(int code)
{
    return code == -ENOSPC || code == -EDQUOT;
}

bool node_error_is_passing(int code)
{
    return code == -EMFILE || code == -ENFILE || code == -ENOMEM;
}

bool node_error_is_hosts(int code)
{
    return node_error_is_passing(code) || code == -EACCES || code == -EPERM;
}

static int remove_copy(void *node, const char *name, uint32_t extent)
{
    files_forget(node, extent);
    return copy_remove(node, name);
}

int node_clear(struct node *node, bool keep_copies)
{
    static const char *const names[] = {NODE_SUBFILES, NODE_STATE, NODE_MANIFEST};
    int code = keep_copies ? 0 : copy_list(node, remove_copy, node);

    close_files(node);
    /* What stands in the place of `subfiles` goes too, but not what it may lead to. */
    if (code == -ENOTDIR)
        code = 0;
    for (size_t i = keep_copies; i < sizeof names / sizeof *names && (code == 0 || code == -ENOENT);
         i++) {
        code = node->ops->remove(node->directory, names[i]);
        if (code == 0 || code == -ENOENT)
            code = node->ops->sync_names(node->directory, ".");
    }
    return code;
}

int node_wipe(struct node *node)
{
    int code = node_clear(node, false);

    if (code == 0 && node->ops->remove(node->directory, NODE_LOCK) == 0)
        code = node->ops->sync_names(node->directory, ".");
    return code;
}
