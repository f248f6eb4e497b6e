/* What is allowed of new nodes, but deserves a warning. */
#include "store/vet.h"

#include <string.h>

#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

struct disks {
    uint64_t filesystem;
    unsigned count;
    uint64_t numbers[NODE_DISKS_MAX];
};

static bool disks_overlap(const struct disks *a, const struct disks *b)
{
    bool overlap = a->filesystem == b->filesystem;

    for (unsigned i = 0; i < a->count; i++) {
        for (unsigned j = 0; j < b->count; j++)
            overlap |= a->numbers[i] == b->numbers[j];
    }
    return overlap;
}

/* "a", "a and b" or "a and 2 other nodes". */
static void name_nodes(struct error *warning, const struct node *first, const struct node *second,
                       unsigned count)
{
    if (count == 1)
        error_set(warning, 0, "%s", first->path);
    else if (count == 2)
        error_set(warning, 0, "%s and %s", first->path, second->path);
    else
        error_set(warning, 0, "%s and %u other nodes", first->path, count - 1);
}

static bool find_shared_device(const struct vetting *vetting, struct error *warning)
{
    AUTO_FREE struct disks *disks = memory_new(vetting->count, sizeof *disks);

    for (unsigned i = 0; i < vetting->count; i++) {
        const struct node *node = vetting->nodes[i];

        disks[i].filesystem = node->facts.filesystem;
        disks[i].count = node->ops->list_disks(node->directory, disks[i].numbers);
    }
    for (unsigned i = vetting->member_count; i < vetting->count; i++) {
        const struct node *other = NULL;
        unsigned sharing = 1;

        for (unsigned j = 0; j < vetting->count; j++) {
            if (j != i && disks_overlap(&disks[i], &disks[j]) && sharing++ == 1)
                other = vetting->nodes[j];
        }
        if (!other)
            continue;
        name_nodes(warning, vetting->nodes[i], other, sharing);
        text_append(warning->text, sizeof warning->text,
                    " share a device, so one failure can take several copies");
        return true;
    }
    return false;
}

/* Finds the nearest directory above `path` that is on a certain filesystem. */
static bool find_ancestor_on(const struct store_host *host, const char *path, uint64_t filesystem,
                             char ancestor[PATH_MAX])
{
    bool found = false;

    text_format(ancestor, PATH_MAX, "%s", path);
    for (char *slash; !found && ancestor[1] && (slash = strrchr(ancestor, '/'));) {
        struct node *node = NULL;

        slash[slash == ancestor] = '\0';
        found = node_attach(&node, host->ops, host->ops_context, ancestor) == 0 &&
                node->facts.filesystem == filesystem;
        node_release(node);
    }
    return found;
}

/* Call it when no new node shares a filesystem with another node. */
static bool find_bare_mount_point(const struct vetting *vetting, struct error *warning)
{
    char ancestor[PATH_MAX];

    for (unsigned i = vetting->member_count; i < vetting->count; i++) {
        const struct node *node = vetting->nodes[i];

        for (unsigned j = 0; j < vetting->count; j++) {
            const char *other = vetting->nodes[j]->path;

            if (j == i || !find_ancestor_on(vetting->host, other, node->facts.filesystem, ancestor))
                continue;
            error_set(warning, 0,
                      "%s and %s share a device, while %s has one of its own; is a disk mounted "
                      "for %s?",
                      node->path, ancestor, other, node->path);
            return true;
        }
    }
    return false;
}

static bool find_flaw(const struct vetting *vetting, const unsigned *flaws, enum node_flaw flaw,
                      const char *description, struct error *warning)
{
    const struct node *first[2] = {NULL};
    unsigned count = 0;

    for (unsigned i = vetting->member_count; i < vetting->count; i++) {
        if ((flaws[i] & flaw) && count++ < 2)
            first[count - 1] = vetting->nodes[i];
    }
    if (count == 0)
        return false;
    name_nodes(warning, first[0], first[1], count);
    text_append(warning->text, sizeof warning->text, " %s on a filesystem %s",
                count == 1 ? "is" : "are", description);
    return true;
}

void vet_list_risks(const struct vetting *vetting, vet_risk_fn *each, void *context)
{
    static const struct {
        enum node_flaw flaw;
        const char *description;
    } kinds[] = {
        {NODE_FLAW_NO_HOLES, "that cannot make holes, so zeros and discarded bytes may take space"},
        {NODE_FLAW_NO_MODES, "that ignores modes, so other users may be able to read the copies"},
        {NODE_FLAW_LOCAL_LOCKS, "whose locks may not reach its other mounts, so take care never to "
                                "mount the store twice"},
    };
    AUTO_FREE unsigned *flaws = memory_new(vetting->count, sizeof *flaws);
    struct error warning;

    if (find_shared_device(vetting, &warning) || find_bare_mount_point(vetting, &warning))
        each(context, warning.text);
    for (unsigned i = vetting->member_count; i < vetting->count; i++)
        flaws[i] = vetting->nodes[i]->ops->find_flaws(vetting->nodes[i]->directory);
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        if (find_flaw(vetting, flaws, kinds[i].flaw, kinds[i].description, &warning))
            each(context, warning.text);
    }
}

static void append_risk(void *context, const char *risk)
{
    struct error *warning = context;

    text_append(warning->text, sizeof warning->text, "%s%s", warning->text[0] ? "; also, " : "",
                risk);
}

void vet_summarize_risks(const struct vetting *vetting, struct error *warning)
{
    warning->text[0] = '\0';
    vet_list_risks(vetting, append_risk, warning);
}
