#include "node/serve.h"

#include "format/address.h"
#include "node/blocks.h"
#include "node/coding.h"
#include "node/inspect.h"
#include "node/litter.h"
#include "node/record_files.h"
#include "node/reindex.h"

#define NOTE_SIZE_MAX 512

struct site *serve_new_site(const struct node_ops *ops, void *ops_context, const char *path)
{
    struct site *site = memory_new(1, sizeof *site);

    site->ops = ops;
    site->ops_context = ops_context;
    site->path = path;
    files_init(&site->files, ops);
    extent_locks_init(&site->name_locks);
    pthread_mutex_init(&site->config_mutex, NULL);
    pthread_mutex_init(&site->records_mutex, NULL);
    return site;
}

void serve_free_site(struct site *site)
{
    pthread_mutex_destroy(&site->records_mutex);
    pthread_mutex_destroy(&site->config_mutex);
    extent_locks_destroy(&site->name_locks);
    files_destroy(&site->files);
    free(site->strays);
    free(site);
}

void serve_configure(struct site *site, const struct node_config *config)
{
    files_set_limit(&site->files, config->descriptors);

    LOCK(&site->config_mutex);
    if (site->geometry.extent_size == 0)
        site->geometry = config->geometry;
    site->config = *config;
}

static int serve_resolve(struct site *site, struct request *request)
{
    char canonical[PATH_MAX];
    struct address address;
    int code = site->ops->resolve(site->ops_context, site->path, canonical);

    if (code < 0 && address_parse(&address, site->path))
        code = address_format(&address, canonical) ? 0 : -ENAMETOOLONG;
    if (code == 0)
        request->answer.data = buffer_copy(canonical, strlen(canonical) + 1);
    return code;
}

static int serve_attach(struct site *site, struct request *request)
{
    int code = site->directory ? -EALREADY
                               : site->ops->attach(site->ops_context, site->path, &site->directory);

    if (code == 0)
        code = site->ops->describe(site->directory, &request->answer.facts);
    site->files.directory = site->directory;
    site->files.can_sync_all = request->answer.facts.can_sync_all;
    return code;
}

static int serve_detach(struct site *site, struct request *request)
{
    (void)request;
    files_close_all(&site->files);
    record_files_close(site);
    if (site->directory)
        site->ops->detach(site->directory);
    site->directory = NULL;
    return 0;
}

static int serve_describe(struct site *site, struct request *request)
{
    if (request->flags & REQUEST_FORGET)
        files_close_clean(&site->files, 0, EXTENT_LIMIT);
    return record_files_check_presence(site, &request->answer.facts);
}

static int serve_lock(struct site *site, struct request *request)
{
    if (request->lock == NODE_LOCK_ASKING)
        return 0;
    if (request->lock == NODE_LOCK_FINISHING)
        return site->locked ? site->ops->lock(site->directory, request->lock, 0) : 0;

    const int code = site->ops->lock(site->directory, request->lock, request->header.format);
    site->locked = code == 0;
    return code;
}

/* The file is not cut short, so that its block stays for a disk that has filled up. */
static int serve_note(struct site *site, struct request *request)
{
    const struct buffer *note = request->data;
    char text[NOTE_SIZE_MAX];
    void *file = NULL;
    int code =
        site->ops->open(site->directory, NODE_LOCK, note ? NODE_OPEN_WRITE : NODE_OPEN_READ, &file);

    if (code < 0)
        return code;
    if (note) {
        code = site->ops->write(file, note->bytes, note->length, 0);
        code = code < 0 ? code : site->ops->sync(file);
    } else if ((code = (int)site->ops->read(file, text, sizeof text, 0)) >= 0) {
        request->answer.data = buffer_copy(text, (size_t)code);
    }
    site->ops->close(file);
    return MIN(code, 0);
}

static int remove_entry(struct site *site, struct request *request, const char *name)
{
    return request_step(request) ? site->ops->remove(site->directory, name) : -ECANCELED;
}

static int remove_subfiles(struct site *site, struct request *request)
{
    const int code = remove_entry(site, request, NODE_SUBFILES);

    /* A `subfiles` that holds other people's files, or is a mount point, is not ours alone. */
    if (request->kind == REQUEST_WIPE && (code == -ENOTEMPTY || code == -EBUSY))
        return 0;
    return code == -ENOTEMPTY ? litter_check_subfiles(site, &(bool){false}) : code;
}

static int sync_removal(struct site *site, int code)
{
    return code == 0 || code == -ENOENT ? site->ops->sync_names(site->directory, ".") : code;
}

/*
 * The state goes first and the manifest last, so that whatever a crash leaves is known for a node's
 * remains. The lock's file stays, and so does litter, even in `subfiles`.
 */
static int clear(struct site *site, struct request *request)
{
    const bool keep_copies = request->flags & REQUEST_KEEP_COPIES;
    int code = keep_copies ? 0 : reindex_remove_all(site, request);

    record_files_close(site);
    /* What stands in the place of `subfiles` goes too, but not what it may lead to. */
    if (code == 0 || code == -ENOTDIR || code == -ENOENT)
        code = sync_removal(site, remove_entry(site, request, NODE_STATE));
    if (code == 0 && !keep_copies)
        code = sync_removal(site, remove_subfiles(site, request));
    return code < 0 ? code : sync_removal(site, remove_entry(site, request, NODE_MANIFEST));
}

static int serve_wipe(struct site *site, struct request *request)
{
    int code = clear(site, request);

    if (code == 0 && site->ops->remove(site->directory, NODE_LOCK) == 0)
        code = site->ops->sync_names(site->directory, ".");
    return code;
}

static int serve_prepare(struct site *site, struct request *request)
{
    const int code = request->flags & REQUEST_AFRESH ? clear(site, request) : 0;

    return code < 0 ? code : record_files_serve_prepare(site, request);
}

int serve_request(struct site *site, struct request *request)
{
    static int (*const servers[])(struct site *, struct request *) = {
        [REQUEST_RESOLVE] = serve_resolve,
        [REQUEST_ATTACH] = serve_attach,
        [REQUEST_DESCRIBE] = serve_describe,
        [REQUEST_INSPECT] = inspect_serve_contents,
        [REQUEST_TRACE] = inspect_serve_hardware,
        [REQUEST_LOCK] = serve_lock,
        [REQUEST_WIPE] = serve_wipe,
        [REQUEST_READ_RECORDS] = record_files_serve_read,
        [REQUEST_PREPARE] = serve_prepare,
        [REQUEST_SAVE] = record_files_serve_save,
        [REQUEST_READ] = blocks_serve_read,
        [REQUEST_MEASURE] = blocks_serve_measure,
        [REQUEST_VERIFY] = blocks_serve_verify,
        [REQUEST_WRITE] = blocks_serve_write,
        [REQUEST_SYNC] = blocks_serve_sync,
        [REQUEST_REMOVE] = reindex_serve_remove,
        [REQUEST_LIST] = reindex_serve_list,
        [REQUEST_RENAME] = reindex_serve_rename,
        [REQUEST_ENCODE] = coding_serve_encode,
        [REQUEST_DECODE] = coding_serve_decode,
        [REQUEST_NOTE] = serve_note,
        [REQUEST_DETACH] = serve_detach,
    };

    return servers[request->kind] ? servers[request->kind](site, request) : -EOPNOTSUPP;
}
