#include "node/record_files.h"

#include "format/manifest.h"

/* Kept allocated beyond what a slot needs, for the changes that must work on a full disk. */
#define SLOT_HEADROOM ((size_t)128 << 10)
#define MANIFEST_SIZE_USUAL ((size_t)8 << 10)
#define MANIFEST_HEADROOM ((size_t)16 << 10)

/* An error that passes must not hide the newest slot. */
static ssize_t read_patiently(const struct node_ops *ops, void *file, void *buffer, size_t length,
                              uint64_t offset)
{
    ssize_t count = -EIO;

    for (unsigned attempt = 0; attempt < READ_ATTEMPTS && count < 0; attempt++)
        count = ops->read(file, buffer, length, offset);
    return count;
}

static int open_patiently(const struct node_ops *ops, void *directory, const char *name,
                          void **file)
{
    int code = -EIO;

    for (unsigned attempt = 0; attempt < READ_ATTEMPTS && code == -EIO; attempt++)
        code = ops->open(directory, name, NODE_OPEN_READ, file);
    return code;
}

static int read_header(const struct node_ops *ops, void *file, unsigned slot,
                       struct slot_header *header)
{
    uint8_t bytes[SLOT_HEADER_SIZE] = {0};
    const ssize_t count = read_patiently(ops, file, bytes, sizeof bytes, slot * SLOT_CHUNK_SIZE);

    return count < 0 ? (int)count : slot_decode_header(header, bytes);
}

/* Verifies a body, and keeps it in `body` unless that is NULL. */
static int read_body(const struct node_ops *ops, void *file, unsigned slot,
                     const struct slot_header *header, uint8_t *body)
{
    AUTO_FREE uint8_t *scratch = memory_resize(NULL, SLOT_CHUNK_SIZE, 1);
    uint64_t checksum = 0;

    for (size_t done = 0, size = 0; done < header->length; done += size) {
        const uint64_t offset = slot_locate_piece(slot, done, header->length, &size);
        uint8_t *piece = body ? body + done : scratch;
        const ssize_t count = read_patiently(ops, file, piece, size, offset);

        if (count != (ssize_t)size)
            return count < 0 ? (int)count : -EBADMSG;
        checksum = slot_add_piece(checksum, piece, size);
    }
    return checksum == header->body_checksum ? 0 : -EBADMSG;
}

/* Returns the newest slot that verifies. It allocates nothing by an unverified length. */
static int choose_slot(const struct node_ops *ops, void *file, struct slot_header *chosen,
                       bool *damaged)
{
    int best = -EBADMSG;

    for (unsigned slot = 0; slot < 2; slot++) {
        struct slot_header header = {0};
        int code = read_header(ops, file, slot, &header);

        if (code == -EPROTONOSUPPORT) {
            *chosen = header;
            return code;
        }
        if (code == 0)
            code = read_body(ops, file, slot, &header, NULL);
        if (error_is_hosts(code))
            return code;
        *damaged |= code < 0 && code != -ENOENT;
        if (code == 0 && (best < 0 || version_is_newer(header.version, chosen->version))) {
            best = (int)slot;
            *chosen = header;
        }
    }
    return best;
}

static int read_state(const struct node_ops *ops, void *file, struct raw_records *raw)
{
    const int slot = choose_slot(ops, file, &raw->header, &raw->slot_damaged);

    if (slot < 0)
        return slot;
    AUTO_BUFFER struct buffer *body = buffer_new(raw->header.length);
    const int code = read_body(ops, file, (unsigned)slot, &raw->header, body->bytes);
    raw->state = code < 0 ? NULL : buffer_hold(body);
    return code;
}

static int read_manifest(const struct node_ops *ops, void *file, struct raw_records *raw)
{
    AUTO_FREE char *text = memory_resize(NULL, MANIFEST_SIZE_USUAL, 1);
    ssize_t length = read_patiently(ops, file, text, MANIFEST_SIZE_USUAL, 0);

    if (length == (ssize_t)MANIFEST_SIZE_USUAL) {
        text = memory_resize(text, MANIFEST_SIZE_MAX + 1, 1);
        length = read_patiently(ops, file, text, MANIFEST_SIZE_MAX + 1, 0);
    }
    raw->manifest = length < 0 ? NULL : buffer_copy(text, (size_t)length);
    return (int)MIN(length, 0);
}

void record_files_read(const struct node_ops *ops, void *directory, struct raw_records *raw)
{
    void *file = NULL;

    *raw = (struct raw_records){0};
    if ((raw->state_error = open_patiently(ops, directory, NODE_STATE, &file)) == 0) {
        raw->state_error = read_state(ops, file, raw);
        ops->close(file);
    }
    if ((raw->manifest_error = open_patiently(ops, directory, NODE_MANIFEST, &file)) == 0) {
        raw->manifest_error = read_manifest(ops, file, raw);
        ops->close(file);
    }
}

static int stop_listing(void *context, const char *name)
{
    (void)context;
    (void)name;
    return 1;
}

/*
 * It checks permissions now. Found later, a lack of them would look like lost copies or a failure.
 */
int record_files_serve_read(struct site *site, struct request *request)
{
    struct answer *answer = &request->answer;
    void *file = NULL;
    int code = site->ops->list(site->directory, NODE_SUBFILES, stop_listing, NULL);

    answer->side_code = code == -ENOTDIR || error_is_hosts(code) ? code : 0;
    answer->records = memory_new(1, sizeof *answer->records);
    record_files_read(site->ops, site->directory, answer->records);
    if (!(request->flags & REQUEST_FOR_WRITING))
        return 0;
    code = site->ops->open(site->directory, NODE_STATE, NODE_OPEN_WRITE, &file);
    if (code == 0)
        site->ops->close(file);
    return code == -EACCES ? code : 0;
}

static int open_for_update(struct site *site, const char *name, void **file)
{
    int code = site->ops->open(site->directory, name, NODE_OPEN_WRITE, file);

    if (code == -ENOENT)
        code = site->ops->open(site->directory, name, NODE_OPEN_CREATE_RECORD, file);
    return code;
}

static void close_locked(struct site *site)
{
    if (site->state_file)
        site->ops->close(site->state_file);
    site->state_file = NULL;
}

void record_files_close(struct site *site)
{
    LOCK(&site->records_mutex);

    close_locked(site);
}

static int check_presence_locked(struct site *site, struct node_facts *facts)
{
    const int code = site->ops->describe(site->directory, facts);

    if (code == 0 && site->state_file && !site->ops->has_name(site->state_file))
        return -ENOENT;
    return code == -ENOTDIR ? -ENOENT : code;
}

int record_files_check_presence(struct site *site, struct node_facts *facts)
{
    LOCK(&site->records_mutex);

    return check_presence_locked(site, facts);
}

static bool is_foreign(const struct site *site, const struct slot_header *header)
{
    const struct slot_header *own = &site->newest_slot;

    return version_is_newer(header->version, own->version) ||
           (!version_is_newer(own->version, header->version) &&
            header->body_checksum != own->body_checksum);
}

/* Network and FUSE filesystems drop what they cache only when the file is opened anew. */
static bool are_foreign_locked(struct site *site)
{
    void *file = NULL;
    const bool opened = (!site->files.can_sync_all || !site->state_file) &&
                        site->ops->open(site->directory, NODE_STATE, NODE_OPEN_READ, &file) == 0;
    bool foreign = false;

    file = opened ? file : site->state_file;
    for (unsigned slot = 0; slot < 2 && file; slot++) {
        struct slot_header header;
        const int code = read_header(site->ops, file, slot, &header);

        foreign |=
            code == -EPROTONOSUPPORT || (code == 0 && is_foreign(site, &header) &&
                                         read_body(site->ops, file, slot, &header, NULL) == 0);
    }
    if (opened)
        site->ops->close(file);
    return foreign;
}

bool record_files_are_foreign(struct site *site)
{
    LOCK(&site->records_mutex);

    return are_foreign_locked(site);
}

/* Sets space aside for a state of `length` bytes, and for it to grow. */
static int reserve(struct site *site, size_t length)
{
    const uint64_t wanted = 2 * roundup(length + length / 2 + SLOT_HEADROOM, SLOT_CHUNK_SIZE);
    const int code =
        wanted > site->state_reserved ? site->ops->reserve(site->state_file, wanted) : 0;

    if (code == 0)
        site->state_reserved = MAX(site->state_reserved, wanted);
    return code;
}

/* After a kill, the newest slot may not be on disk yet; the other must not go before it is. */
static int take_up_state(struct site *site)
{
    bool damaged = false;
    void *file = NULL;
    int code = open_for_update(site, NODE_STATE, &file);

    if (code < 0)
        return code;
    close_locked(site);
    site->state_file = file;
    site->state_reserved = 0;
    site->newest_slot = (struct slot_header){0};
    code = site->ops->sync(file);
    site->ops->hint(file, NODE_HINT_FORGET, 0, 0);
    const int slot = choose_slot(site->ops, file, &site->newest_slot, &damaged);
    site->next_slot = slot == 0;
    return code == 0 && slot < 0 && slot != -EBADMSG ? slot : code;
}

int record_files_serve_prepare(struct site *site, struct request *request)
{
    const struct node_ops *ops = site->ops;
    LOCK(&site->records_mutex);
    int code = ops->make_directory(site->directory, NODE_SUBFILES);

    if (code == 0) {
        request->answer.flags |= ANSWER_CREATED;
        code = ops->sync_names(site->directory, ".");
    }
    if (code == 0 || code == -EEXIST)
        code = ops->make_lock(site->directory);
    if (code == 0)
        code = take_up_state(site);
    if (code == 0 && version_is_newer(site->newest_slot.version, request->header.version))
        code = -ESTALE;
    /* A slot that errors hide would be written over, or later be taken for another daemon's. */
    if (code == 0 && version_is_newer(request->header.version, site->newest_slot.version))
        code = -EIO;
    /* What the last daemon deleted may not be durable either. */
    files_note_name(&site->files, true);
    if (code == 0)
        code = ops->sync_names(site->directory, ".");
    return code == 0 && request->flags & REQUEST_AFRESH ? reserve(site, 0) : code;
}

/* In one write, so that a mere kill does not tear a state of the usual size. */
static int write_first_chunk(struct site *site, const struct slot_header *header,
                             const uint8_t *body)
{
    const size_t size = MIN(SLOT_HEADER_SIZE + (size_t)header->length, SLOT_CHUNK_SIZE);
    AUTO_FREE uint8_t *chunk = memory_resize(NULL, size, 1);

    slot_encode_header(header, chunk);
    memcpy(chunk + SLOT_HEADER_SIZE, body, size - SLOT_HEADER_SIZE);
    return site->ops->write(site->state_file, chunk, size, site->next_slot * SLOT_CHUNK_SIZE);
}

/* A failure leaves the last state in force. */
static int write_state(struct site *site, struct slot_header header, const struct buffer *body)
{
    int code = 0;

    if (body->length > SLOT_BODY_MAX)
        return -ENOSPC;
    header.format = FORMAT_VERSION;
    header.length = (uint32_t)body->length;
    header.body_checksum = 0;
    /* What fits without more headroom can still be written. */
    (void)reserve(site, body->length);
    for (size_t done = 0, size = 0; done < body->length && code == 0; done += size) {
        const uint64_t offset = slot_locate_piece(site->next_slot, done, body->length, &size);

        header.body_checksum = slot_add_piece(header.body_checksum, body->bytes + done, size);
        if (done > 0)
            code = site->ops->write(site->state_file, body->bytes + done, size, offset);
    }
    site->newest_slot = header;
    if (code == 0)
        code = write_first_chunk(site, &header, body->bytes);
    if (code == 0)
        code = site->ops->sync(site->state_file);
    if (code == 0)
        site->next_slot ^= 1;
    return code;
}

static int write_manifest(struct site *site, const struct buffer *text)
{
    const struct node_ops *ops = site->ops;
    void *file = NULL;
    char surplus = 0;
    int code = open_for_update(site, NODE_MANIFEST, &file);

    if (code < 0)
        return code;
    code = ops->write(file, text->bytes, text->length, 0);
    if (code == 0 && ops->read(file, &surplus, 1, text->length) != 0)
        code = ops->resize(file, text->length);
    (void)ops->reserve(file, text->length + MANIFEST_HEADROOM);
    if (code == 0)
        code = ops->sync(file);
    ops->close(file);
    return code < 0 ? code : ops->sync_names(site->directory, ".");
}

int record_files_serve_save(struct site *site, struct request *request)
{
    struct answer *answer = &request->answer;
    LOCK(&site->records_mutex);

    if (!site->state_file)
        return -EBADF;
    if (are_foreign_locked(site)) {
        answer->flags |= ANSWER_FOREIGN;
        return -EBUSY;
    }
    int code = write_state(site, request->header, request->data);
    if (code == 0)
        code = check_presence_locked(site, NULL);
    if (code == 0 && request->manifest)
        answer->side_code = write_manifest(site, request->manifest);
    return code;
}
