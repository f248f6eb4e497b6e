#include "content.h"

#include <sys/param.h>

#include "heap.h"

struct page *page_hold(struct page *page)
{
    if (page)
        page->references++;
    return page;
}

void page_drop(struct page *page)
{
    if (page && --page->references == 0)
        free(page);
}

struct content content_copy(const struct content *content)
{
    struct content copy = *content;

    copy.pages = heap_copy(content->pages, content->count, sizeof(struct page *));
    for (size_t i = 0; i < copy.count; i++)
        page_hold(copy.pages[i]);
    return copy;
}

void content_free(struct content *content)
{
    content_cut(content, 0);
    free(content->pages);
    *content = (struct content){0};
}

struct page *content_page(const struct content *content, size_t index)
{
    return index < content->count ? content->pages[index] : NULL;
}

size_t content_allocated_pages(const struct content *content)
{
    size_t allocated = 0;

    for (size_t i = 0; i < content->count; i++)
        allocated += content->pages[i] != NULL;
    return allocated;
}

size_t content_read(const struct content *content, void *buffer, size_t length, uint64_t offset)
{
    length = offset < content->length ? MIN(length, content->length - offset) : 0;
    for (size_t done = 0, step; done < length; done += step) {
        const struct page *page = content_page(content, (offset + done) / PAGE_BYTES);
        size_t within = (offset + done) % PAGE_BYTES;

        step = MIN(length - done, PAGE_BYTES - within);
        if (page)
            memcpy((uint8_t *)buffer + done, page->bytes + within, step);
        else
            memset((uint8_t *)buffer + done, 0, step);
    }
    return length;
}

bool content_is_same(const struct content *one, const struct content *other)
{
    static const struct page zeros;

    for (size_t i = 0; i * PAGE_BYTES < one->length; i++) {
        const struct page *left = content_page(one, i);
        const struct page *right = content_page(other, i);

        if (left != right &&
            memcmp((left ? left : &zeros)->bytes, (right ? right : &zeros)->bytes, PAGE_BYTES) != 0)
            return false;
    }
    return one->length == other->length;
}

void content_set_page(struct content *content, size_t index, struct page *page)
{
    if (index >= content->count) {
        if (!page)
            return;
        content->pages =
            heap_grow(content->pages, content->count, index + 1, sizeof(struct page *));
        while (content->count <= index)
            content->pages[content->count++] = NULL;
    }
    struct page *old = content->pages[index];
    content->pages[index] = page_hold(page);
    page_drop(old);
}

uint8_t *content_edit_page(struct content *content, size_t index)
{
    struct page *old = content_page(content, index);

    if (old && old->references == 1)
        return old->bytes;
    struct page *page = heap_check(malloc(sizeof *page));
    page->references = 0;
    if (old)
        memcpy(page->bytes, old->bytes, PAGE_BYTES);
    else
        memset(page->bytes, 0, PAGE_BYTES);
    content_set_page(content, index, page);
    return page->bytes;
}

void content_cut(struct content *content, uint64_t length)
{
    size_t within = length % PAGE_BYTES;

    while (content->count > howmany(length, PAGE_BYTES))
        page_drop(content->pages[--content->count]);
    if (within && content_page(content, length / PAGE_BYTES))
        memset(content_edit_page(content, length / PAGE_BYTES) + within, 0, PAGE_BYTES - within);
    content->length = length;
}
