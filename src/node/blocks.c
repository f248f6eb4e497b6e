#include "node/blocks.h"

#include "node/record_files.h"

static int open_for_reading(struct copy *copy, struct site *site, struct request *request)
{
    const int code = request->flags & REQUEST_STRAY
                         ? copy_open_stray(copy, site, request->extent)
                         : copy_open(copy, site, request->extent, NODE_OPEN_READ);

    request->answer.flags |= code == 0 ? ANSWER_OPENED : 0;
    return code;
}

static int read_once(struct copy *copy, struct request *request)
{
    struct answer *answer = &request->answer;
    const int code = request->marks ? 0 : copy_read_marks(copy, request->span, answer->marks);

    return code < 0 ? code
                    : copy_read(copy, request->span, answer->marks,
                                request->target ? request->target : answer->data->bytes);
}

int blocks_serve_read(struct site *site, struct request *request)
{
    COPY(copy);
    int code = open_for_reading(&copy, site, request);

    if (code < 0)
        return code;
    if (!request->target)
        request->answer.data = buffer_new_aligned(request->span.count * BLOCK_BYTES, BLOCK_BYTES);
    copy.uncached = request->flags & REQUEST_UNCACHED && files_is_on_disk(&site->files, copy.open);
    request->answer.marks = memory_new(request->span.count, sizeof *request->marks);
    if (request->marks)
        memcpy(request->answer.marks, request->marks, request->span.count * sizeof *request->marks);
    code = read_once(&copy, request);
    if (code == 0 || code == -EBADMSG)
        return code;
    request->answer.side_code = code;
    copy.uncached = false;
    return read_once(&copy, request);
}

/* After a failed sync the cache may show bytes that the disk never got. */
static int open_patiently(struct copy *copy, struct site *site, struct request *request,
                          bool reload)
{
    int code = 0;

    /* A file that was kept open may not be the one that has the name now. */
    if (reload)
        files_close_clean(&site->files, request->extent, request->extent + 1);
    for (unsigned attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
        request->answer.side_code = code;
        code = open_for_reading(copy, site, request);
        if (code == 0 || code == -ENOENT || error_is_hosts(code))
            break;
    }
    if (code == 0 && reload) {
        request->answer.loss = files_write_out(&site->files, copy->open);
        site->ops->hint(copy->open->file, NODE_HINT_FORGET, 0, 0);
    }
    return code;
}

static int measure_data(struct copy *copy, struct request *request)
{
    struct answer *answer = &request->answer;
    bool passed = true;

    answer->checksums = memory_new(request->span.count, sizeof *answer->checksums);
    const int code = copy_measure(copy, request->span, answer->marks, answer->checksums);
    for (unsigned i = 0; i < request->span.count; i++)
        passed &= answer->checksums[i] != MARK_UNREADABLE;
    if (code < 0 && passed)
        answer->side_code = code;
    return passed ? 0 : code;
}

int blocks_serve_measure(struct site *site, struct request *request)
{
    struct answer *answer = &request->answer;
    COPY(copy);
    int code = open_patiently(&copy, site, request, request->flags & REQUEST_RELOAD);

    if (code < 0)
        return code;
    answer->marks = memory_new(request->span.count, sizeof *answer->marks);
    code = copy_read_marks(&copy, request->span, answer->marks);
    for (unsigned attempt = 1; attempt < READ_ATTEMPTS && code < 0; attempt++) {
        answer->side_code = code;
        code = copy_read_marks(&copy, request->span, answer->marks);
    }
    if (!(request->flags & REQUEST_MARKS_ONLY)) {
        const int measured = measure_data(&copy, request);
        code = measured < 0 ? measured : code;
    }
    if (request->flags & REQUEST_FORGET)
        copy_hint(&copy, NODE_HINT_FORGET, request->span);
    return code;
}

int blocks_serve_verify(struct site *site, struct request *request)
{
    AUTO_FREE uint8_t *data =
        memory_resize(NULL, trailer_span_from(&site->geometry, 0).count, BLOCK_BYTES);
    uint64_t marks[SPAN_BLOCKS_MAX];
    COPY(copy);
    int code = open_patiently(&copy, site, request, true);

    if (code < 0 || request->answer.loss)
        return code < 0 ? code : loss_error(request->answer.loss);
    SPAN_FOREACH (span, &site->geometry) {
        if (code == 0)
            code = request_step(request) ? copy_read_marks(&copy, span, marks) : -ECANCELED;
        if (code == 0)
            code = copy_read_data(&copy, span, marks, data);
    }
    site->ops->hint(copy.open->file, NODE_HINT_FORGET, 0, 0);
    return code;
}

int blocks_open_for_writing(struct copy *copy, struct site *site, uint32_t extent,
                            struct request *request)
{
    struct answer *answer = &request->answer;
    const bool afresh = request->flags & REQUEST_AFRESH;
    const bool plain = request->kind == REQUEST_WRITE &&
                       !(request->flags & (REQUEST_AFRESH | REQUEST_MAY_CREATE | REQUEST_DURABLY));
    int code = plain && copy_open_dirty(copy, site, extent)
                   ? 0
                   : copy_open(copy, site, extent, afresh ? NODE_OPEN_CREATE : NODE_OPEN_WRITE);

    /* A node that is being deleted must not be filled up again. */
    if (code == -ENOENT && !afresh && request->flags & REQUEST_MAY_CREATE &&
        (code = record_files_check_presence(site, NULL)) == 0) {
        answer->flags |= ANSWER_CREATED;
        code = copy_open(copy, site, extent, NODE_OPEN_CREATE);
    }
    answer->flags |= code == 0 ? ANSWER_OPENED | ANSWER_BEGUN : 0;
    return code;
}

static int write_holes(struct copy *copy)
{
    static const uint64_t holes[SPAN_BLOCKS_MAX] = {MARK_HOLE};
    int code = 0;

    SPAN_FOREACH (span, &copy->site->geometry)
        code = code < 0 ? code : copy_write(copy, span, holes, NULL);
    return code;
}

/* Starts writing to the disk the aligned piece that a written span has just completed. */
static void write_behind(struct copy *copy, struct span written)
{
    const unsigned whole = trailer_span_from(&copy->site->geometry, 0).count;
    const unsigned end = written.first + written.count;

    if (end % whole == 0)
        copy_hint(copy, NODE_HINT_WRITE_BACK, (struct span){end - whole, whole});
}

static int write_span(struct copy *copy, struct request *request)
{
    struct answer *answer = &request->answer;
    int code = 0;

    if (request->flags & REQUEST_OLD_MARKS) {
        answer->marks = memory_new(request->span.count, sizeof *answer->marks);
        (void)copy_read_marks(copy, request->span, answer->marks);
    }
    if (request->flags & REQUEST_AFRESH && request->span.count < copy->site->geometry.extent_blocks)
        code = write_holes(copy);
    if (code == 0)
        code = copy_write(copy, request->span, request->marks,
                          request->data ? request->data->bytes : NULL);
    if (code == 0 && request->flags & REQUEST_STREAM)
        write_behind(copy, request->span);
    return code;
}

/* With an empty span it only syncs the copy, now or later. That works on a read-only file too. */
int blocks_serve_write(struct site *site, struct request *request)
{
    const bool empty = request->span.count == 0;
    COPY(copy);
    int code = empty ? open_for_reading(&copy, site, request)
                     : blocks_open_for_writing(&copy, site, request->extent, request);

    if (code == 0 && !empty)
        code = write_span(&copy, request);
    if (code < 0)
        return code;
    copy.written = !(request->flags & REQUEST_DURABLY) && (!empty || copy.open->listed);
    if (copy.written)
        return 0;
    request->answer.loss = files_sync_one(&site->files, copy.open);
    return request->answer.loss ? loss_error(request->answer.loss) : files_sync_names(&site->files);
}

/*
 * A sync of the whole filesystem cannot restart its deadline, so the files are written out first.
 */
static void write_out_bulk(struct site *site, struct request *request)
{
    RUNMAP(extents);

    files_list_bulk(&site->files, &extents);
    for (unsigned pass = 0; pass < 2; pass++) {
        KEY_FOREACH (extent, &extents, 0, EXTENT_LIMIT) {
            COPY(copy);

            if (!request_step(request))
                return;
            if (!copy_open_dirty(&copy, site, (uint32_t)extent) &&
                copy_open(&copy, site, (uint32_t)extent, NODE_OPEN_READ) < 0)
                continue;
            if (pass == 0)
                site->ops->hint(copy.open->file, NODE_HINT_WRITE_BACK, 0, 0);
            else
                (void)files_write_out(&site->files, copy.open);
        }
    }
}

int blocks_serve_sync(struct site *site, struct request *request)
{
    write_out_bulk(site, request);
    const int code = files_sync(&site->files, request);
    const int presence = record_files_check_presence(site, NULL);

    if (presence == 0 && record_files_are_foreign(site))
        request->answer.flags |= ANSWER_FOREIGN;
    return presence < 0 ? presence : code;
}
