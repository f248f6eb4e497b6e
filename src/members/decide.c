#include "members/decide.h"

#include "members/lineage.h"

static unsigned own_seat(const struct sighting *sighting)
{
    const struct roster *roster = &sighting->records->roster;
    unsigned member = roster_find_member(roster, sighting->records->node_id);

    return member < MEMBER_LIMIT ? seating_seat_of(&roster->seating, member) : 0;
}

static int choose_decider(struct discovery *discovery, struct error *error)
{
    seat_set discarded = 0;

    for (size_t i = 0; i < discovery->count; i++) {
        struct sighting *sighting = &discovery->sightings[i];
        const struct records *records = sighting->records;
        if (!records)
            continue;
        unsigned seat = own_seat(sighting);
        sighting->discarded = seat && (discovery->options->discard & seat_bit(seat));
        discarded |= sighting->discarded ? seat_bit(seat) : 0;
        discovery->newest.base = MAX(discovery->newest.base, records->version.base);
        discovery->newest.serial = MAX(discovery->newest.serial, lineage_last_serial(records));
        if (records->has_state && !sighting->discarded &&
            (!discovery->decider || lineage_outranks(records, discovery->decider->records)))
            discovery->decider = sighting;
    }
    if (discovery->options->discard & ~discarded)
        return error_set(error, -ENOENT, "cannot discard seat %u: no such node was found",
                         seat_first(discovery->options->discard & ~discarded));
    if (!discovery->decider && discarded)
        return error_set(error, -EINVAL, "cannot discard every node: one must be left to believe");
    if (!discovery->decider)
        return error_set(error, -EBADMSG, "no node has a usable state; in %s, %s",
                         sightings_first_node(discovery)->path,
                         sightings_first_node(discovery)->records->damage.text);
    return 0;
}

struct seat_list {
    char text[16 * SEAT_MAX];
};

static struct seat_list list_seats(seat_set seats, const char *separator)
{
    struct seat_list list = {""};

    SEAT_FOREACH (seat, seats)
        text_append(list.text, sizeof list.text, "%s%u", list.text[0] ? separator : "", seat);
    return list;
}

static int refuse_former_member(const struct sighting *sighting, const struct roster *roster,
                                struct error *error)
{
    const seat_set others = sighting->records->roster.seating.layout.seats &
                            roster->seating.layout.seats & ~seat_bit(MAX(own_seat(sighting), 1));

    if (lineage_wrote_alone(sighting->records, roster))
        return error_set(error, -EUCLEAN,
                         "%s was removed from this store, but has been written to apart from it; "
                         "leave it out to keep the store as it is, and save what it holds with "
                         "'evenfsctl export --discard %s'",
                         sighting->path, list_seats(others, " --discard ").text);
    return error_set(error, -ESTALE,
                     "%s was removed from this store, and its data is out of date; leave it "
                     "out, or empty it and add it again",
                     sighting->path);
}

static int seat_node(struct discovery *discovery, struct sighting *sighting, struct error *error)
{
    const struct roster *roster = &discovery->decider->records->roster;
    unsigned member = roster_find_member(roster, sighting->records->node_id);

    if (member == MEMBER_LIMIT)
        return sighting->given ? refuse_former_member(sighting, roster, error) : 0;

    struct sighting *other = discovery->members[member];
    const char *recorded = roster->members[member].path;
    struct sighting *original = !other || strcmp(sighting->path, recorded) == 0 ? sighting : other;
    struct sighting *copy = original == sighting ? other : sighting;

    discovery->members[member] = original;
    if (copy && (copy->given || strcmp(original->path, recorded) != 0))
        return error_set(error, -ESTALE,
                         "%s is a copy of node %u, which is at %s; leave the copy out, or move the "
                         "node away to use the copy in its place",
                         copy->path, seating_seat_of(&roster->seating, member), original->path);
    return 0;
}

static int refuse_split(seat_set ours, seat_set theirs, unsigned replicas, struct error *error)
{
    error_set(error, 0,
              "the store is split: node%s %s and node%s %s were written apart, and cannot be "
              "merged; keep the first side with -o discard=%s, or the second with -o discard=%s",
              text_plural(seat_count(ours)), list_seats(ours, ",").text,
              text_plural(seat_count(theirs)), list_seats(theirs, ",").text,
              list_seats(theirs, ":").text, list_seats(ours, ":").text);
    if (seat_count(ours) >= replicas || seat_count(theirs) >= replicas)
        text_append(
            error->text, sizeof error->text,
            "; an extent that only the discarded side holds is lost if that side changed it");
    return -EUCLEAN;
}

static int check_for_split(const struct discovery *discovery, struct error *error)
{
    const struct roster *decided = &discovery->decider->records->roster;
    const struct roster *rival = NULL;
    seat_set ours = 0;
    seat_set theirs = 0;

    for (unsigned pass = 0; pass < 2; pass++) {
        MEMBER_FOREACH (member, &decided->seating) {
            const struct sighting *sighting = discovery->members[member];
            if (!sighting || sighting->discarded || !sighting->records->has_state)
                continue;
            const struct roster *roster = &sighting->records->roster;
            if (pass == 0 && lineage_is_ahead(roster, decided)) {
                rival = roster;
                theirs |= seat_bit(seating_seat_of(&decided->seating, member));
            } else if (pass == 1 && rival && lineage_is_ahead(roster, rival) &&
                       !lineage_is_ahead(roster, decided)) {
                ours |= seat_bit(seating_seat_of(&decided->seating, member));
            }
        }
    }
    return rival ? refuse_split(ours, theirs, decided->seating.layout.replicas, error) : 0;
}

int decide_state(struct discovery *discovery, struct error *error)
{
    int code = choose_decider(discovery, error);

    for (size_t i = 0; i < discovery->count && code == 0; i++) {
        if (discovery->sightings[i].records)
            code = seat_node(discovery, &discovery->sightings[i], error);
    }
    if (code == 0 && !discovery->options->degraded)
        code = discover_check_permissions(discovery, error);
    return code < 0 ? code : check_for_split(discovery, error);
}
