/*
 * The state file has two slots, written in turn and in place, so that an update is atomic and needs
 * no free space. They are interleaved in chunks, so both can grow.
 */
#ifndef EVENFS_FORMAT_SLOT_H
#define EVENFS_FORMAT_SLOT_H

#include "format/state.h"

#define SLOT_CHUNK_SIZE ((size_t)64 << 10)
#define SLOT_HEADER_SIZE 64
#define SLOT_BODY_MAX ((size_t)64 << 20)

struct slot_header {
    uint32_t format;
    uint32_t length; /* of the body */
    uuid_t node_id;
    struct version version;
    uint64_t body_checksum;
};

void slot_encode_header(const struct slot_header *header, uint8_t bytes[SLOT_HEADER_SIZE]);
/*
 * Fails with -ENOENT for a slot that was never written, -EBADMSG for damage, and -EPROTONOSUPPORT
 * for an unknown format, which it then fills in.
 */
int slot_decode_header(struct slot_header *header, const uint8_t bytes[SLOT_HEADER_SIZE]);

/* Where in the file a body goes on after `done` of its `length` bytes, and for how many bytes. */
uint64_t slot_locate_piece(unsigned slot, size_t done, size_t length, size_t *size);
/* Carries the body's checksum, which starts at 0, over one such piece. */
uint64_t slot_add_piece(uint64_t checksum, const uint8_t *piece, size_t size);

#endif
