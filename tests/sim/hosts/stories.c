#include "stories.h"

unsigned story_choose(struct world *world, unsigned limit)
{
    return random_below(&world->random, limit);
}

void story_start_removal(struct world *world, unsigned bus)
{
    EXPECT(world, world_start_job(world, EVENFS_JOB_REMOVE, 0, bay_bit(LEAVER), bus));
}

void story_start_some_job(struct world *world)
{
    const unsigned bus = story_choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST;
    const unsigned kind = story_choose(world, 4);

    if (kind == 0)
        EXPECT(world, world_start_job(world, EVENFS_JOB_ADD, bay_bit(JOINER), 0, bus));
    else if (kind == 1)
        EXPECT(world,
               world_start_job(world, EVENFS_JOB_REPLACE, bay_bit(JOINER), bay_bit(LEAVER), bus));
    else
        story_start_removal(world, bus);
}

void story_write_ballast(struct world *world)
{
    for (unsigned extent = 0; extent < 40; extent++)
        world_write(world, BALLAST_START + extent * EXTENT_BYTES, 2 * BLOCK_BYTES);
    EXPECT(world, world_sync(world));
}

void story_overwrite(struct world *world)
{
    for (unsigned extent = 0; extent < MODEL_EXTENTS; extent++)
        world_write(world, compound_offset(extent), 2 * BLOCK_BYTES);
    EXPECT(world, world_sync(world));
}

void story_finish(struct world *world)
{
    world_check_file(world);
    world_heal(world);
    world_cut_power(world);
    world_heal(world);
}

bool story_is_all_remote(const struct world *world)
{
    return !(world->members & ~world->machine->remote);
}

struct evenfs_job story_remove_unharmed(struct world *world, unsigned bus)
{
    struct evenfs_node node;

    story_write_ballast(world);
    story_start_removal(world, bus);
    while (world_step(world))
        world_write_somewhere(world);
    EXPECT(world, !(world->members & bay_bit(LEAVER)));
    for (unsigned i = 0; i < bay_count(world->members); i++) {
        world_node(world, i, &node);
        EXPECT(world, node.state == EVENFS_NODE_OK && !node.read_errors && !node.write_errors);
    }
    return compound_status(world).last;
}
