#include "node/inspect.h"

#include "node/litter.h"
#include "node/record_files.h"

/* Cuts a path down to the directory above it. Returns false at the root. */
static bool go_up(char *path)
{
    char *slash = strrchr(path, '/');

    if (!slash || !path[1])
        return false;
    slash[slash == path] = '\0';
    return true;
}

static bool is_a_node(const struct site *site, const char *path)
{
    struct records *records = NULL;
    struct raw_records raw;
    struct error ignored;
    void *directory = NULL;

    if (site->ops->attach(site->ops_context, path, &directory) < 0)
        return false;
    record_files_read(site->ops, directory, &raw);
    site->ops->detach(directory);
    const int code = records_decode(&records, &raw, false, &ignored);
    records_free(records);
    buffer_release(raw.manifest);
    buffer_release(raw.state);
    return code == 0 || code == -EPROTONOSUPPORT;
}

static size_t find_enclosing_node(const struct site *site)
{
    char path[PATH_MAX];

    text_format(path, sizeof path, "%s", site->path);
    while (go_up(path) && path[1]) {
        if (is_a_node(site, path))
            return strlen(path);
    }
    return 0;
}

struct entries {
    struct node_contents *contents;
    bool has_lock;
    bool skips_subfiles;
};

static int note_entry(void *context, const char *name)
{
    struct entries *entries = context;
    struct node_contents *contents = entries->contents;
    const bool own = strcmp(name, NODE_MANIFEST) == 0 || strcmp(name, NODE_STATE) == 0 ||
                     strcmp(name, NODE_SUBFILES) == 0;

    if (strcmp(name, NODE_LOCK) == 0)
        entries->has_lock = true;
    else if (!litter_has_name(name) &&
             !(entries->skips_subfiles && strcmp(name, NODE_SUBFILES) == 0))
        text_format(own ? contents->own : contents->foreign, sizeof contents->own, "%s", name);
    return 0;
}

/* A lock's file is empty, and one that was left behind is no reason to refuse a directory. */
static bool lock_is_foreign(struct site *site)
{
    void *file = NULL;
    char byte = 0;
    const int code = site->ops->open(site->directory, NODE_LOCK, NODE_OPEN_READ, &file);

    if (code < 0)
        return code == -ELOOP;
    const bool foreign = site->ops->read(file, &byte, 1, 0) > 0;
    site->ops->close(file);
    return foreign;
}

int inspect_serve_contents(struct site *site, struct request *request)
{
    struct node_contents *contents = request->answer.contents = memory_new(1, sizeof *contents);
    struct entries entries = {.contents = contents};
    bool littered = false;

    /* A node that was emptied keeps `subfiles` if there is litter in it. */
    contents->subfiles = litter_check_subfiles(site, &littered);
    entries.skips_subfiles = littered && contents->subfiles == 0;
    const int code = site->ops->list(site->directory, ".", note_entry, &entries);
    if (code < 0)
        return code;
    if (entries.has_lock && !contents->own[0] && lock_is_foreign(site))
        text_format(contents->foreign, sizeof contents->foreign, NODE_LOCK);
    contents->enclosed = find_enclosing_node(site);
    return 0;
}

static void note_ancestor(const struct site *site, const char *path, struct node_hardware *hardware)
{
    struct node_facts facts;
    void *directory = NULL;

    if (site->ops->attach(site->ops_context, path, &directory) < 0)
        return;
    const unsigned count = hardware->ancestor_count;
    if (site->ops->describe(directory, &facts) == 0 &&
        (count == 0 || hardware->ancestors[count - 1].filesystem != facts.filesystem))
        hardware->ancestors[hardware->ancestor_count++] =
            (struct node_ancestor){facts.filesystem, strlen(path)};
    site->ops->detach(directory);
}

int inspect_serve_hardware(struct site *site, struct request *request)
{
    struct node_hardware *hardware = request->answer.hardware = memory_new(1, sizeof *hardware);
    char path[PATH_MAX];

    hardware->disk_count = site->ops->list_disks(site->directory, hardware->disks);
    if (request->flags & REQUEST_FOR_WRITING)
        hardware->flaws = site->ops->find_flaws(site->directory);
    text_format(path, sizeof path, "%s", site->path);
    while (hardware->ancestor_count < NODE_ANCESTORS_MAX && go_up(path))
        note_ancestor(site, path, hardware);
    return site->ops->describe(site->directory, &request->answer.facts);
}
