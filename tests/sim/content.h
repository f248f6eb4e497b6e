/* The bytes of a sparse file, in pages that are shared until they change, so copies are cheap. */
#ifndef EVENFS_SIM_CONTENT_H
#define EVENFS_SIM_CONTENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SECTOR_BYTES ((size_t)512)
#define PAGE_BYTES ((size_t)4096)

struct page {
    size_t references;
    uint8_t bytes[PAGE_BYTES];
};

/* These two accept NULL, which stands for a hole. */
struct page *page_hold(struct page *page);
void page_drop(struct page *page);

/* Zeroed, it is an empty file. Pages past the length are space that has been reserved. */
struct content {
    uint64_t length;
    size_t count;
    struct page **pages;
};

struct content content_copy(const struct content *content);
void content_free(struct content *content);

struct page *content_page(const struct content *content, size_t index);
size_t content_allocated_pages(const struct content *content);
/* Returns the bytes read, which fall short at the end of the file. */
size_t content_read(const struct content *content, void *buffer, size_t length, uint64_t offset);
/* Holes count as zeros. */
bool content_is_same(const struct content *one, const struct content *other);

/* These two leave the length alone. */
void content_set_page(struct content *content, size_t index, struct page *page);
uint8_t *content_edit_page(struct content *content, size_t index);

/* Sets the length, and forgets whatever lies past it. */
void content_cut(struct content *content, uint64_t length);

#endif
