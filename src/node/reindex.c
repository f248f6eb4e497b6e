#include "node/reindex.h"

#include "node/naming.h"

struct listing {
    struct site *site;
    struct request *request;
    struct runmap copies; /* for each extent, which of its names the copy has, counted from 1 */
    struct stray *strays;
    size_t stray_count;
    size_t stray_capacity;
};

static void clear_listing(struct listing *listing)
{
    runmap_clear(&listing->copies);
    free(listing->strays);
}

static bool is_a_copy(const char *name, uint32_t *extent)
{
    return strlen(name) < SUBFILE_NAME_MAX && subfile_parse_copy_name(name, extent);
}

static void add_stray(struct listing *listing, uint32_t extent, const char *name)
{
    listing->strays = memory_grow(listing->strays, &listing->stray_capacity,
                                  listing->stray_count + 1, sizeof *listing->strays);
    struct stray *stray = &listing->strays[listing->stray_count++];
    stray->extent = extent;
    text_format(stray->name, sizeof stray->name, "%s", name);
}

static int list_entry(void *context, const char *name)
{
    struct listing *listing = context;
    struct names names;
    uint32_t extent = 0;
    uint64_t rank = 1;

    if (!is_a_copy(name, &extent))
        return 0;
    naming_list(listing->site, extent, true, &names);
    while (rank <= names.count && strcmp(names.text[rank - 1], name) != 0)
        rank++;

    const uint64_t rival = runmap_get(&listing->copies, extent);
    if (rank > names.count || (rival && rival < rank)) {
        add_stray(listing, extent, name);
    } else {
        /* A file that is made anew meanwhile can be listed twice. */
        if (rival > rank && rival <= names.count)
            add_stray(listing, extent, names.text[rival - 1]);
        runmap_set(&listing->copies, extent, extent + UINT64_C(1), rank);
    }
    return request_step(listing->request) ? 0 : -ECANCELED;
}

int reindex_serve_list(struct site *site, struct request *request)
{
    ON_EXIT(clear_listing) struct listing listing = {.site = site, .request = request};
    const int code = site->ops->list(site->directory, NODE_SUBFILES, list_entry, &listing);

    runmap_unite(&request->answer.extents, &listing.copies);
    return code;
}

/*
 * Gives the right name to the file called `stray`, or if that is NULL, to the file that has the
 * extent's `rank`th name.
 */
static int rename_copy(struct site *site, uint32_t extent, uint64_t rank, const char *stray)
{
    struct names names;
    LOCK_EXTENT(&site->name_locks, extent, true);

    naming_list(site, extent, true, &names);
    if (!names.held || rank > names.count)
        return stray ? -EEXIST : 0;
    const int code =
        site->ops->rename(site->directory, naming_path(stray ? stray : names.text[rank - 1]).text,
                          naming_path(names.text[0]).text);
    return code == -ENOENT ? 0 : code;
}

/* A stray is taken for the copy where there is no other. The rest are left to the store. */
static int adopt_strays(struct listing *listing)
{
    struct site *site = listing->site;
    size_t kept = 0;
    int result = 0;

    for (size_t i = 0; i < listing->stray_count; i++) {
        const struct stray *stray = &listing->strays[i];
        const uint64_t key = stray->extent;
        const int code = runmap_get(&listing->copies, key)
                             ? -EEXIST
                             : rename_copy(site, stray->extent, 0, stray->name);

        if (code != -EEXIST) {
            listing->request->answer.flags |= ANSWER_CREATED;
            result = result < 0 ? result : code;
            continue;
        }
        runmap_set(&listing->request->answer.extents, key, key + 1,
                   runmap_get(&listing->request->answer.extents, key) + 1);
        listing->strays[kept++] = *stray;
    }

    LOCK(&site->config_mutex);
    free(site->strays);
    site->strays = listing->strays;
    site->stray_count = kept;
    listing->strays = NULL;
    return result;
}

/* One file that cannot be renamed does not hold up the others. */
int reindex_serve_rename(struct site *site, struct request *request)
{
    ON_EXIT(clear_listing) struct listing listing = {.site = site, .request = request};
    int result = site->ops->list(site->directory, NODE_SUBFILES, list_entry, &listing);

    if (result < 0)
        return result;
    RUN_FOREACH (run, &listing.copies) {
        for (uint64_t extent = run->start; extent < run->end && run->value > 1; extent++) {
            const int code = rename_copy(site, (uint32_t)extent, run->value, NULL);

            if (!request_step(request))
                return -ECANCELED;
            result = result < 0 ? result : code;
        }
    }
    const int adopted = adopt_strays(&listing);
    /* After a kill, what the last daemon renamed may not be durable either. */
    files_note_name(&site->files, false);
    const int synced = files_sync_names(&site->files);
    return result < 0 ? result : (adopted < 0 ? adopted : synced);
}

static int remove_one(struct site *site, uint32_t extent, bool stray)
{
    char name[SUBFILE_NAME_MAX];
    LOCK_EXTENT(&site->name_locks, extent, true);

    if (!stray)
        return naming_remove_all(site, extent);
    return naming_find_stray(site, extent, true, name) ? naming_remove(site, name) : 0;
}

int reindex_serve_remove(struct site *site, struct request *request)
{
    int result = 0;

    KEY_FOREACH (extent, &request->extents, 0, EXTENT_LIMIT) {
        const int code = remove_one(site, (uint32_t)extent, request->flags & REQUEST_STRAY);

        if (!request_step(request))
            return -ECANCELED;
        runmap_set(&request->answer.extents, extent, extent + 1, (uint64_t)-code);
        result = result < 0 ? result : code;
    }
    return result;
}

static int remove_entry(void *context, const char *name)
{
    const struct listing *listing = context;
    uint32_t extent = 0;

    if (!is_a_copy(name, &extent))
        return 0;
    files_forget(&listing->site->files, extent);
    return request_step(listing->request) ? naming_remove(listing->site, name) : -ECANCELED;
}

int reindex_remove_all(struct site *site, struct request *request)
{
    struct listing listing = {.site = site, .request = request};

    return site->ops->list(site->directory, NODE_SUBFILES, remove_entry, &listing);
}
