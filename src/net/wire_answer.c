/* An answer, as a message. */
#include "format/fields.h"
#include "net/wire_fields.h"

static bool has_extents(enum request_kind kind)
{
    return kind == REQUEST_SYNC || kind == REQUEST_REMOVE || kind == REQUEST_LIST ||
           kind == REQUEST_RENAME;
}

static uint64_t translate_loss(uint64_t loss, int (*translate)(int))
{
    return (loss & ~(uint64_t)UINT8_MAX) | (uint8_t)-translate(loss_error(loss));
}

/* The values for SYNC are losses, and those for REMOVE are errors, which look like them. */
static void translate_extents(const struct request *request, const struct runmap *from,
                              struct runmap *to, int (*translate)(int))
{
    const bool errors = request->kind == REQUEST_SYNC || request->kind == REQUEST_REMOVE;

    RUN_FOREACH (run, from)
        runmap_set(to, run->start, run->end,
                   errors ? translate_loss(run->value, translate) : run->value);
}

static struct buffer *put_extents(const struct request *request)
{
    struct codec codec = {0};
    RUNMAP(extents);

    translate_extents(request, &request->answer.extents, &extents, wire_put_code);
    fields_runs(&codec, &extents, EXTENT_LIMIT, UINT64_MAX);
    AUTO_FREE uint8_t *bytes = codec.output;
    return buffer_copy(bytes, codec.position);
}

static struct buffer *put_data(const struct request *request)
{
    const struct answer *answer = &request->answer;

    if (has_extents(request->kind))
        return put_extents(request);
    if (answer->records)
        return buffer_hold(answer->records->state);
    if (answer->code < 0 || request->route)
        return NULL;
    if (request->kind == REQUEST_READ)
        return wire_pack_blocks(answer->marks, request->span.count, answer->data);
    return buffer_hold(answer->data);
}

static wire_records put_records(const struct raw_records *raw)
{
    return (wire_records){
        .manifest_error = wire_put_code(raw->manifest_error),
        .manifest = {raw->manifest ? (unsigned)raw->manifest->length : 0,
                     raw->manifest ? (char *)raw->manifest->bytes : NULL},
        .state_error = wire_put_code(raw->state_error),
        .slot = wire_put_slot(&raw->header),
        .slot_damaged = raw->slot_damaged,
    };
}

static wire_hardware put_hardware(struct node_hardware *hardware,
                                  wire_ancestor ancestors[NODE_ANCESTORS_MAX])
{
    for (unsigned i = 0; i < hardware->ancestor_count; i++)
        ancestors[i] = (wire_ancestor){hardware->ancestors[i].filesystem,
                                       (unsigned)hardware->ancestors[i].path_length};
    return (wire_hardware){hardware->flaws,
                           {hardware->disk_count, (void *)hardware->disks},
                           {hardware->ancestor_count, ancestors}};
}

static wire_contents put_contents(struct node_contents *contents)
{
    return (wire_contents){contents->foreign, contents->own, wire_put_code(contents->subfiles),
                           (unsigned)contents->enclosed};
}

struct buffer *wire_put_answer(const struct request *request, unsigned id, struct buffer **data)
{
    const struct answer *answer = &request->answer;
    const struct node_facts *own = &answer->facts;
    char cause[WIRE_TEXT + 1];
    wire_ancestor ancestors[NODE_ANCESTORS_MAX];
    wire_facts facts = {own->device,     own->inode,      own->filesystem,    own->free_files,
                        own->free_bytes, own->used_bytes, (char *)own->source};
    wire_records records = answer->records ? put_records(answer->records) : (wire_records){0};
    wire_contents contents = answer->contents ? put_contents(answer->contents) : (wire_contents){0};
    wire_hardware hardware =
        answer->hardware ? put_hardware(answer->hardware, ancestors) : (wire_hardware){0};
    const wire_reply reply = {
        .type = WIRE_ANSWER,
        .wire_reply_u.answer =
            {
                .id = id,
                .code = wire_put_code(answer->code),
                .side_code = wire_put_code(answer->side_code),
                .flags = answer->flags,
                .cause = cause,
                .loss = translate_loss(answer->loss, wire_put_code),
                .marks = {answer->marks ? request->span.count : 0, (void *)answer->marks},
                .checksums = {answer->checksums ? request->span.count : 0,
                              (void *)answer->checksums},
                .delivered = answer->delivered,
                .sent = answer->sent,
                .facts = own->device || own->inode ? &facts : NULL,
                .records = answer->records ? &records : NULL,
                .contents = answer->contents ? &contents : NULL,
                .hardware = answer->hardware ? &hardware : NULL,
            },
    };

    text_format(cause, sizeof cause, "%s", answer->cause ? answer->cause : "");
    *data = put_data(request);
    return wire_encode_reply(&reply);
}

static bool take_extents(struct request *request, const struct buffer *data)
{
    struct codec codec = codec_decoder(data->bytes, data->length);
    RUNMAP(extents);

    fields_runs(&codec, &extents, EXTENT_LIMIT, UINT64_MAX);
    translate_extents(request, &extents, &request->answer.extents, wire_take_code);
    return codec_require(&codec, codec.position == data->length);
}

static bool take_records(struct answer *answer, const wire_records *wire, struct buffer *data)
{
    struct raw_records *raw = answer->records = memory_new(1, sizeof *raw);

    raw->manifest_error = wire_take_code(wire->manifest_error);
    raw->manifest = buffer_copy(wire->manifest.manifest_len ? wire->manifest.manifest_val : "",
                                wire->manifest.manifest_len);
    raw->state_error = wire_take_code(wire->state_error);
    raw->state = data ? buffer_hold(data) : buffer_new(0);
    raw->slot_damaged = wire->slot_damaged;
    wire_take_slot(&raw->header, &wire->slot);
    return raw->state_error < 0 ||
           (raw->header.format >= FORMAT_OLDEST && raw->header.format <= FORMAT_VERSION);
}

static void take_contents(struct answer *answer, const wire_contents *wire,
                          const struct wire_origin *origin)
{
    struct node_contents *contents = answer->contents = memory_new(1, sizeof *contents);

    text_format(contents->foreign, sizeof contents->foreign, "%s", wire->foreign);
    text_format(contents->own, sizeof contents->own, "%s", wire->own);
    contents->subfiles = wire_take_code(wire->subfiles);
    contents->enclosed = wire->enclosed ? origin->path_offset + MIN(wire->enclosed, PATH_MAX) : 0;
}

static void take_hardware(struct answer *answer, const wire_hardware *wire,
                          const struct wire_origin *origin)
{
    struct node_hardware *hardware = answer->hardware = memory_new(1, sizeof *hardware);

    hardware->flaws = wire->flaws;
    hardware->disk_count = wire->disks.disks_len;
    hardware->ancestor_count = wire->ancestors.ancestors_len;
    for (unsigned i = 0; i < hardware->disk_count; i++)
        hardware->disks[i] = wire->disks.disks_val[i] ^ origin->salt;
    for (unsigned i = 0; i < hardware->ancestor_count; i++) {
        const wire_ancestor *ancestor = &wire->ancestors.ancestors_val[i];

        hardware->ancestors[i] =
            (struct node_ancestor){ancestor->filesystem ^ origin->salt,
                                   origin->path_offset + MIN(ancestor->path_length, PATH_MAX)};
    }
}

/* What was read is verified again here, since it has crossed another host's memory. */
static bool take_blocks(struct request *request, struct buffer *data)
{
    struct answer *answer = &request->answer;

    if (!answer->marks)
        return false;
    for (unsigned i = 0; i < request->span.count; i++) {
        if ((request->marks && request->marks[i] != answer->marks[i]) ||
            (answer->marks[i] != MARK_HOLE && !mark_has_data(answer->marks[i])))
            return false;
    }
    answer->data = wire_unpack_blocks(answer->marks, request->span.count, data);
    answer->code = answer->data ? 0 : -EBADMSG;
    return true;
}

/* A success must bring all that its asker will look at. */
static bool take_results(struct request *request, struct buffer *data)
{
    struct answer *answer = &request->answer;

    if (has_extents(request->kind))
        return data && take_extents(request, data);
    if (answer->code < 0)
        return true;
    switch (request->kind) {
    case REQUEST_INSPECT:
        return answer->contents != NULL;
    case REQUEST_TRACE:
        return answer->hardware != NULL;
    case REQUEST_READ_RECORDS:
        return answer->records != NULL;
    case REQUEST_READ:
        return take_blocks(request, data);
    case REQUEST_MEASURE:
        return answer->marks && (answer->checksums || request->flags & REQUEST_MARKS_ONLY);
    case REQUEST_ENCODE:
        answer->data = buffer_hold(data);
        return data || request->route;
    default:
        return true;
    }
}

bool wire_take_answer(struct request *request, const wire_answer *wire, struct buffer *data,
                      const struct wire_origin *origin)
{
    struct answer *answer = &request->answer;
    const wire_facts *facts = wire->facts;

    if ((wire->marks.marks_len != 0 && wire->marks.marks_len != request->span.count) ||
        (wire->checksums.checksums_len != 0 &&
         wire->checksums.checksums_len != request->span.count))
        return false;
    answer->code = wire_take_code(wire->code);
    answer->side_code = wire_take_code(wire->side_code);
    answer->flags = wire->flags;
    answer->cause = wire->cause[0] ? memory_copy_text(wire->cause) : NULL;
    answer->loss = translate_loss(wire->loss, wire_take_code);
    answer->marks = wire_take_marks(wire->marks.marks_val, wire->marks.marks_len);
    answer->checksums =
        wire_take_marks(wire->checksums.checksums_val, wire->checksums.checksums_len);
    answer->delivered = wire->delivered;
    answer->sent = wire->sent;
    if (facts)
        answer->facts = (struct node_facts){
            .device = facts->device ^ origin->salt,
            .inode = facts->inode,
            .filesystem = facts->filesystem ^ origin->salt,
            .free_files = facts->free_files,
            .free_bytes = facts->free_bytes,
            .used_bytes = facts->used_bytes,
        };
    if (facts)
        text_format(answer->facts.source, sizeof answer->facts.source, "%s", facts->source);
    if (wire->contents)
        take_contents(answer, wire->contents, origin);
    if (wire->hardware)
        take_hardware(answer, wire->hardware, origin);
    return (!wire->records || take_records(answer, wire->records, data)) &&
           take_results(request, data);
}
