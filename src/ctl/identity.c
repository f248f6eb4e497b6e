#include "ctl/identity.h"

#include <errno.h>
#include <string.h>

#include "ctl/daemon.h"
#include "ctl/path.h"
#include "format/address.h"
#include "net/network.h"
#include "util/memory.h"
#include "util/text.h"

struct inquiry {
    struct node_host host;
    const char *const *paths;
    struct identity *identities;
};

static int read_records(struct node *node, struct identity *identity, struct error *error)
{
    AUTO_REQUEST struct request *attaching = node_send(node, request_new(REQUEST_ATTACH, 0));
    const struct answer *answer = node_wait(attaching);
    struct records *records = NULL;

    if (answer->code < 0)
        return error_set(error, answer->code, "%s", answer_describe(answer));
    memcpy(identity->source, answer->facts.source, sizeof identity->source);

    AUTO_REQUEST struct request *reading = node_send(node, request_new(REQUEST_READ_RECORDS, 0));
    answer = node_wait(reading);
    if (answer->code < 0)
        return error_set(error, answer->code, "%s", answer_describe(answer));
    const int code = records_decode(&records, answer->records, false, error);
    if (code < 0)
        return code;
    const unsigned member = roster_find_member(&records->roster, records->node_id);
    uuid_copy(identity->store_id, records->roster.store_id);
    uuid_copy(identity->node_id, records->node_id);
    identity->seat = member < MEMBER_LIMIT ? seating_seat_of(&records->roster.seating, member) : 0;
    records_free(records);
    return 0;
}

static int identify(const struct node_host *host, const char *path, struct identity *identity)
{
    struct error *error = &identity->error;
    struct mount_entry mount;
    char spelled[PATH_MAX];

    if (daemon_find(path, PATH_GLANCE, &mount, error) == 0)
        return error_set(error, -EINVAL,
                         "%s is a mount point, not a node; 'evenfsctl status' shows its nodes",
                         path);
    if (!path_as_address(path, spelled))
        text_format(spelled, sizeof spelled, "%s%s", address_is_remote(path) ? "./" : "", path);

    struct node *node = node_new(host, spelled);
    const int code = read_records(node, identity, error);
    node_free(node);
    if (code == -ENOENT || code == -ENOTDIR)
        return error_wrap(error, code, "%s is not a node of a store", path);
    return code < 0 ? error_wrap(error, code, "cannot use %s", path) : 0;
}

static void identify_one(void *context, unsigned index)
{
    struct inquiry *inquiry = context;
    struct identity *identity = &inquiry->identities[index];

    identity->code = identify(&inquiry->host, inquiry->paths[index], identity);
}

struct identity *identity_ask(const char *key_file, const char *const *paths, unsigned count)
{
    struct inquiry inquiry = {
        .host = {.ops = &node_directory_ops, .pool = pool_new()},
        .paths = paths,
        .identities = memory_new(count + 1, sizeof *inquiry.identities),
    };

    network_join(&inquiry.host, key_file);
    if (count > 0)
        pool_run(inquiry.host.pool, count, identify_one, &inquiry);
    network_leave(&inquiry.host);
    pool_free(inquiry.host.pool);
    return inquiry.identities;
}
