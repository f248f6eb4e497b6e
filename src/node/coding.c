#include "node/coding.h"

#include "format/packet.h"
#include "node/blocks.h"
#include "scheme/xor.h"

/* The blocks of a part from `index` on that all have data, or all have none, and fit one call. */
static struct span next_run(const struct packet_part *part, unsigned index)
{
    struct span run = {part->span.first + index, 1};

    while (index + run.count < part->span.count && run.count < SPAN_BLOCKS_MAX &&
           mark_has_data(part->marks[index + run.count]) == mark_has_data(part->marks[index]))
        run.count++;
    return run;
}

/* Reads a part's data, without its holes, from the node's own copy. */
static int read_part(struct site *site, const struct packet_part *part, uint8_t *data)
{
    COPY(copy);
    int code = copy_open(&copy, site, part->extent, NODE_OPEN_READ);

    for (unsigned i = 0; i < part->span.count && code == 0;) {
        const struct span run = next_run(part, i);

        if (mark_has_data(part->marks[i])) {
            code = copy_read(&copy, run, part->marks + i, data);
            data += run.count * BLOCK_BYTES;
        }
        i += run.count;
    }
    return code;
}

/* XORs into `data` the node's own copies of all the parts but one. */
static int add_other_parts(struct site *site, const struct packet_header *header, unsigned except,
                           uint8_t *data)
{
    AUTO_FREE uint8_t *other =
        header->part_count > 1 ? memory_resize(NULL, header->blocks, BLOCK_BYTES) : NULL;
    int code = 0;

    for (unsigned i = 0; i < header->part_count && code == 0; i++) {
        if (i != except && (code = read_part(site, &header->parts[i], other)) == 0)
            xor_into(data, other, header->blocks * BLOCK_BYTES);
    }
    return code;
}

int coding_serve_encode(struct site *site, struct request *request)
{
    ON_EXIT(packet_header_clear) struct packet_header header;
    int code = packet_parse(request->data->bytes, request->data->length, false,
                            site->geometry.extent_blocks, &header);

    if (code < 0)
        return code;
    request->answer.data = packet_begin(&header, true);
    uint8_t *payload = packet_payload(request->answer.data, &header);
    code = read_part(site, &header.parts[0], payload);
    return code < 0 ? code : add_other_parts(site, &header, 0, payload);
}

static bool verifies(const struct packet_part *part, const uint8_t *data)
{
    for (unsigned i = 0; i < part->span.count; i++) {
        if (!mark_has_data(part->marks[i]))
            continue;
        if (trailer_checksum(data) != part->marks[i])
            return false;
        data += BLOCK_BYTES;
    }
    return true;
}

/* An existing file is overwritten in place, since it may have the last good copy of some block. */
static int store_part(struct site *site, struct request *request, const struct packet_part *part,
                      const uint8_t *data)
{
    COPY(copy);
    int code = blocks_open_for_writing(&copy, site, part->extent, request);

    for (unsigned i = 0; i < part->span.count && code == 0;) {
        const struct span run = next_run(part, i);

        code = copy_write(&copy, run, part->marks + i, data);
        data += mark_has_data(part->marks[i]) ? run.count * BLOCK_BYTES : 0;
        i += run.count;
    }
    if (code == 0 && part->span.count > 0 && part->marks[part->span.count - 1] == MARK_NONE)
        code = copy_lengthen(&copy);
    if (code == 0)
        copy_hint(&copy, NODE_HINT_WRITE_BACK, part->span);
    request->answer.side_code = code;
    return code;
}

static unsigned find_own_part(struct site *site, const struct packet_header *header)
{
    unsigned own = 0;
    LOCK(&site->config_mutex);
    const unsigned seat = site->config.next_seat;

    while (own < header->part_count && !(seat && header->parts[own].receivers & seat_bit(seat)))
        own++;
    return own;
}

int coding_serve_decode(struct site *site, struct request *request)
{
    ON_EXIT(packet_header_clear) struct packet_header header;
    AUTO_BUFFER struct buffer *decoded = NULL;
    int code = packet_parse(request->data->bytes, request->data->length, true,
                            site->geometry.extent_blocks, &header);

    if (code < 0)
        return code;
    const uint8_t *data = packet_payload(request->data, &header);
    const unsigned own = find_own_part(site, &header);
    if (own == header.part_count || header.parts[own].extent != request->extent)
        return -EBADMSG;
    if (header.part_count > 1) {
        decoded = buffer_copy(data, header.blocks * BLOCK_BYTES);
        data = decoded->bytes;
        code = add_other_parts(site, &header, own, decoded->bytes);
    }
    if (code == 0 && !verifies(&header.parts[own], data))
        code = -EBADMSG;
    return code < 0 ? code : store_part(site, request, &header.parts[own], data);
}
