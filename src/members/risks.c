/* What is allowed of new nodes, but deserves a warning. */
#include "members/candidates.h"

#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

struct inventory {
    const struct candidates *candidates;
    struct node_hardware *hardware; /* for each node; zeroed if it has not told */
};

static bool share_a_disk(const struct inventory *inventory, unsigned first, unsigned second)
{
    const struct node_hardware *a = &inventory->hardware[first];
    const struct node_hardware *b = &inventory->hardware[second];
    bool shared = inventory->candidates->facts[first].filesystem ==
                  inventory->candidates->facts[second].filesystem;

    for (unsigned i = 0; i < a->disk_count; i++) {
        for (unsigned j = 0; j < b->disk_count; j++)
            shared |= a->disks[i] == b->disks[j];
    }
    return shared;
}

/* "a", "a and b" or "a and 2 other nodes". */
static void name_nodes(struct error *warning, const struct node *first, const struct node *second,
                       unsigned count)
{
    if (count == 1)
        error_set(warning, 0, "%s", node_path(first));
    else if (count == 2)
        error_set(warning, 0, "%s and %s", node_path(first), node_path(second));
    else
        error_set(warning, 0, "%s and %u other nodes", node_path(first), count - 1);
}

static bool find_shared_device(const struct inventory *inventory, struct error *warning)
{
    const struct candidates *candidates = inventory->candidates;

    for (unsigned i = candidates->member_count; i < candidates->count; i++) {
        const struct node *other = NULL;
        unsigned sharing = 1;

        for (unsigned j = 0; j < candidates->count; j++) {
            if (j != i && share_a_disk(inventory, i, j) && sharing++ == 1)
                other = candidates->nodes[j];
        }
        if (!other)
            continue;
        name_nodes(warning, candidates->nodes[i], other, sharing);
        text_append(warning->text, sizeof warning->text,
                    " share a device, so one failure can take several copies");
        return true;
    }
    return false;
}

/* The length of the path of the nearest directory above a node that is on a filesystem, or 0. */
static int find_ancestor_on(const struct node_hardware *hardware, uint64_t filesystem)
{
    for (unsigned i = 0; i < hardware->ancestor_count; i++) {
        if (hardware->ancestors[i].filesystem == filesystem)
            return (int)hardware->ancestors[i].path_length;
    }
    return 0;
}

/* Call it when no new node shares a filesystem with another node. */
static bool find_bare_mount_point(const struct inventory *inventory, struct error *warning)
{
    const struct candidates *candidates = inventory->candidates;

    for (unsigned i = candidates->member_count; i < candidates->count; i++) {
        const char *path = node_path(candidates->nodes[i]);

        for (unsigned j = 0; j < candidates->count; j++) {
            const char *other = node_path(candidates->nodes[j]);
            const int length =
                find_ancestor_on(&inventory->hardware[j], candidates->facts[i].filesystem);

            if (j == i || length == 0)
                continue;
            error_set(warning, 0,
                      "%s and %.*s share a device, while %s has one of its own; is a disk mounted "
                      "for %s?",
                      path, length, other, other, path);
            return true;
        }
    }
    return false;
}

static bool find_flaw(const struct inventory *inventory, enum node_flaw flaw,
                      const char *description, struct error *warning)
{
    const struct candidates *candidates = inventory->candidates;
    const struct node *first[2] = {NULL};
    unsigned count = 0;

    for (unsigned i = candidates->member_count; i < candidates->count; i++) {
        if ((inventory->hardware[i].flaws & flaw) && count++ < 2)
            first[count - 1] = candidates->nodes[i];
    }
    if (count == 0)
        return false;
    name_nodes(warning, first[0], first[1], count);
    text_append(warning->text, sizeof warning->text, " %s on a filesystem %s",
                count == 1 ? "is" : "are", description);
    return true;
}

static void trace(struct inventory *inventory)
{
    const struct candidates *candidates = inventory->candidates;
    struct request *requests[CANDIDATES_MAX];

    for (unsigned i = 0; i < candidates->count; i++)
        requests[i] = node_send(
            candidates->nodes[i],
            request_new(REQUEST_TRACE, i < candidates->member_count ? 0 : REQUEST_FOR_WRITING));
    for (unsigned i = 0; i < candidates->count; i++) {
        const struct answer *answer = node_wait(requests[i]);

        if (answer->code == 0)
            inventory->hardware[i] = *answer->hardware;
        request_release(requests[i]);
    }
}

void candidates_list_risks(const struct candidates *candidates, candidates_risk_fn *each,
                           void *context)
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
    AUTO_FREE struct node_hardware *hardware = memory_new(candidates->count, sizeof *hardware);
    struct inventory inventory = {candidates, hardware};
    struct error warning;

    if (candidates->count == candidates->member_count)
        return;
    trace(&inventory);
    if (find_shared_device(&inventory, &warning) || find_bare_mount_point(&inventory, &warning))
        each(context, warning.text);
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        if (find_flaw(&inventory, kinds[i].flaw, kinds[i].description, &warning))
            each(context, warning.text);
    }
}
