#include "members/contact.h"

#include <errno.h>
#include <string.h>

struct request *contact_lock(struct node *node, enum node_lock kind, unsigned format)
{
    struct request *request = request_new(REQUEST_LOCK, 0);

    request->lock = kind;
    request->header.format = format;
    return node_send(node, request);
}

struct request *contact_ask_for_records(struct node *node, bool for_writing)
{
    return node_send(node,
                     request_new(REQUEST_READ_RECORDS, for_writing ? REQUEST_FOR_WRITING : 0));
}

int contact_explain(const struct answer *answer, const char *failure, struct error *error)
{
    const int code = answer->flags & ANSWER_UNREACHABLE ? -EHOSTUNREACH : answer->code;

    if (answer->cause || !failure)
        return error_set(error, code, "%s", answer_describe(answer));
    return error_system(error, code, "%s", failure);
}

struct request *contact_prepare(struct node *node, const struct records *records)
{
    struct request *request = request_new(REQUEST_PREPARE, 0);

    request->header.version = records->slot_version;
    return node_send(node, request);
}

static int decode(const struct answer *answer, struct records **records, bool with_ledger,
                  struct error *error)
{
    *records = NULL;
    if (answer->code == -ETIMEDOUT)
        return contact_explain(answer, NULL, error);
    if (!answer->records)
        return error_system(error, answer->code, "its manifest and state cannot be read");
    return records_decode(records, answer->records, with_ledger, error);
}

int contact_take_records(struct request *request, struct records **records, bool with_ledger,
                         struct error *error)
{
    const int code = decode(node_wait(request), records, with_ledger, error);

    request_release(request);
    return code;
}

int contact_take_usable_records(struct request *request, struct records **records, bool for_copies,
                                struct error *error)
{
    const struct answer *answer = node_wait(request);
    int code = decode(answer, records, false, error);

    if (code == 0 && answer->side_code == -ENOTDIR)
        code = error_set(error, -ENOTDIR,
                         "its '" NODE_SUBFILES "' is not a directory, and no link is followed");
    if (code == 0 && for_copies && answer->side_code < 0)
        code = error_system(error, answer->side_code, "its copies cannot be read");
    if (code == 0 && answer->code < 0)
        code = error_system(error, answer->code, "its state cannot be written");
    request_release(request);
    return code;
}

bool contact_is_same_directory(const struct node_facts *a, const struct node_facts *b)
{
    return a->device == b->device && a->inode == b->inode;
}

bool contact_is_within(const char *inner, const char *outer)
{
    const size_t length = strcmp(outer, "/") == 0 ? 0 : strlen(outer);

    return strncmp(inner, outer, length) == 0 && (inner[length] == '/' || inner[length] == '\0');
}

int contact_check_mount_point(const char *path, const char *mount_point, struct error *error)
{
    if (mount_point && contact_is_within(path, mount_point))
        return error_set(error, -EDEADLK,
                         "%s is under the mount point %s, where evenfs would wait for itself", path,
                         mount_point);
    if (mount_point && contact_is_within(mount_point, path))
        return error_set(error, -EINVAL, "the mount point %s is inside the node %s", mount_point,
                         path);
    return 0;
}
