/* A node's configuration, as a message. */
#include "net/wire_fields.h"

static wire_layout put_layout(const struct layout *layout, wire_seat seats[SEAT_MAX])
{
    wire_layout wire = {layout->founders, layout->replicas, layout->seats, {0, seats}};

    SEAT_FOREACH (seat, layout->seats)
        seats[wire.each.each_len++] = (wire_seat){layout->biases[seat], layout->zones[seat]};
    return wire;
}

struct buffer *wire_put_config(const struct node_config *config)
{
    wire_seat seats[2 + NAMINGS_MAX][SEAT_MAX];
    wire_layout former[NAMINGS_MAX];
    const wire_call call = {
        .type = WIRE_CONFIGURE,
        .wire_call_u.config =
            {
                .extent_size = config->geometry.extent_size,
                .salt = config->geometry.salt,
                .writable = config->writable,
                .seat = config->seat,
                .next_seat = config->next_seat,
                .layout = put_layout(&config->layout, seats[0]),
                .next = put_layout(&config->next, seats[1]),
                .former = {config->former_count, former},
            },
    };

    for (unsigned i = 0; i < config->former_count; i++)
        former[i] = put_layout(&config->former[i], seats[2 + i]);
    return wire_encode_call(&call);
}

static bool take_layout(struct layout *layout, const wire_layout *wire)
{
    const wire_seat *next = wire->each.each_val;

    *layout = (struct layout){
        .founders = wire->founders, .replicas = wire->replicas, .seats = wire->seats};
    if (wire->each.each_len != seat_count(layout->seats))
        return false;
    SEAT_FOREACH (seat, layout->seats) {
        layout->biases[seat] = next->bias;
        layout->zones[seat] = (uint8_t)MIN(next->zone, UINT8_MAX);
        next++;
    }
    return layout_is_valid(layout);
}

bool wire_take_config(struct node_config *config, const wire_config *wire)
{
    *config = (struct node_config){
        .writable = wire->writable,
        .seat = wire->seat,
        .next_seat = wire->next_seat,
        .former_count = wire->former.former_len,
    };
    bool valid = trailer_extent_size_is_valid(wire->extent_size) && wire->seat <= SEAT_MAX &&
                 wire->next_seat <= SEAT_MAX && take_layout(&config->layout, &wire->layout) &&
                 (wire->next_seat == 0 || take_layout(&config->next, &wire->next));

    for (unsigned i = 0; i < config->former_count && valid; i++)
        valid = take_layout(&config->former[i], &wire->former.former_val[i]);
    if (valid)
        config->geometry = trailer_geometry_of_salt(wire->salt, wire->extent_size);
    return valid;
}
