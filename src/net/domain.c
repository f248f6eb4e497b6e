#include "net/domain.h"

#include <arpa/inet.h>
#include <dds/ddsrt/log.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/select.h>

#include "net/fence.h"
#include "net/piece.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

/* 239.192.0.0/14 is for use within an organization. A bus takes a block of it. */
#define GROUP_FIRST UINT32_C(0xefc00000)
#define GROUP_BLOCKS ((1U << 18) / BUS_CHANNELS_MAX)

/* A domain takes six. The rest is for those that other threads open meanwhile. */
#define SPARE_DESCRIPTORS 64

/* Held while a domain's sockets come or go, so that the fence finds those of just one. */
static pthread_mutex_t sockets_lock = PTHREAD_MUTEX_INITIALIZER;

struct topic_name domain_topic_name(unsigned channel)
{
    struct topic_name name;

    text_format(name.text, sizeof name.text, "c%u", channel);
    return name;
}

static void write_general(FILE *xml, const struct fence *fence)
{
    fprintf(xml,
            "<General>"
            "<Transport>udp</Transport>"
            /* Loopback carries multicast, although it does not say so. */
            "<Interfaces><NetworkInterface address='%s' multicast='true'/></Interfaces>"
            "<AllowMulticast>asm</AllowMulticast>"
            "<MulticastTimeToLive>1</MulticastTimeToLive>"
            /* One datagram a frame, so that a lost frame is all that has to be sent again. */
            "<MaxMessageSize>1472B</MaxMessageSize>"
            "<MaxRexmitMessageSize>1472B</MaxRexmitMessageSize>"
            "<FragmentSize>%dB</FragmentSize>"
            "</General>",
            fence_address_text(fence->address).text, DOMAIN_FRAGMENT_SIZE);
}

static void write_discovery(FILE *xml, const struct bus_setup *setup, const struct fence *fence)
{
    fprintf(xml,
            "<Discovery>"
            "<ExternalDomainId>0</ExternalDomainId>"
            "<Tag>evenfs-%016" PRIx64 "</Tag>"
            "<Ports><Base>%d</Base><ParticipantGain>1</ParticipantGain>"
            "<MulticastMetaOffset>0</MulticastMetaOffset>"
            "<MulticastDataOffset>1</MulticastDataOffset>"
            "<UnicastMetaOffset>2</UnicastMetaOffset>"
            "<UnicastDataOffset>2</UnicastDataOffset></Ports>"
            "<ParticipantIndex>auto</ParticipantIndex>"
            "<MaxAutoParticipantIndex>%d</MaxAutoParticipantIndex>"
            /* No group but the channels'. */
            "<SPDPMulticastAddress>0.0.0.0</SPDPMulticastAddress>"
            /* A sender's patience decides who is dead, and multicast_meet() when to call again. */
            "<LeaseDuration>1hr</LeaseDuration>"
            "<SPDPInterval>1hr</SPDPInterval>"
            "<Peers>",
            setup->id, MULTICAST_FIRST_PORT, MULTICAST_ENDS_MAX);
    for (unsigned i = 0; i < fence->peer_count; i++) {
        for (int end = 0; end < MULTICAST_ENDS_MAX; end++)
            fprintf(xml, "<Peer Address='%s:%d'/>", fence_address_text(fence->peers[i]).text,
                    MULTICAST_LAST_PORT - end);
    }
    fputs("</Peers></Discovery>", xml);
}

static void write_groups(FILE *xml, const struct bus_setup *setup)
{
    const uint32_t block = GROUP_FIRST + (uint32_t)(setup->id % GROUP_BLOCKS) * BUS_CHANNELS_MAX;

    fputs("<Partitioning><NetworkPartitions>", xml);
    for (unsigned channel = 0; channel < setup->channel_count; channel++)
        fprintf(xml, "<NetworkPartition Name='%s' Address='%s'/>", domain_topic_name(channel).text,
                fence_address_text((struct in_addr){htonl(block + channel)}).text);
    fputs("</NetworkPartitions><PartitionMappings>", xml);
    for (unsigned channel = 0; channel < setup->channel_count; channel++)
        fprintf(xml, "<PartitionMapping NetworkPartition='%s' DCPSPartitionTopic='*.%s'/>",
                domain_topic_name(channel).text, domain_topic_name(channel).text);
    fputs("</PartitionMappings></Partitioning>", xml);
}

static void write_tuning(FILE *xml)
{
    fprintf(xml,
            "<Internal>"
            /* With no room for a second sample, each one asks to be acknowledged at once. */
            "<Watermarks><WhcAdaptive>false</WhcAdaptive><WhcLow>0B</WhcLow>"
            "<WhcHigh>0B</WhcHigh><WhcHighInit>0B</WhcHighInit></Watermarks>"
            /* A channel stands still until a loss is noticed. The defaults are 100 ms and more. */
            "<HeartbeatInterval min='0ms' minsched='15ms' max='200ms'>15ms</HeartbeatInterval>"
            "<NackDelay>10ms</NackDelay>"
            "<WriterLingerDuration>0s</WriterLingerDuration>"
            /* Further threads are stopped by a datagram, which a firewall may drop. */
            "<MultipleReceiveThreads>false</MultipleReceiveThreads>"
            /* Datagrams for a host that is down wait in here, and must not hold up the rest. */
            "<SocketSendBufferSize max='1MiB'/>"
            /* The rest bounds the memory that a peer can tie up. */
            "<MaxSampleSize>%dB</MaxSampleSize>"
            "<DefragReliableMaxSamples>4</DefragReliableMaxSamples>"
            "<PrimaryReorderMaxSamples>16</PrimaryReorderMaxSamples>"
            "<SecondaryReorderMaxSamples>16</SecondaryReorderMaxSamples>"
            "</Internal>"
            "<Sizing><ReceiveBufferSize>64KiB</ReceiveBufferSize>"
            "<ReceiveBufferChunkSize>8KiB</ReceiveBufferChunkSize></Sizing>"
            "<SharedMemory><Enable>false</Enable></SharedMemory>",
            DOMAIN_SAMPLE_OVERHEAD + PIECE_OVERHEAD + PIECE_LENGTH_MAX);
}

static char *make_settings(const struct bus_setup *setup, const struct fence *fence)
{
    char *text = NULL;
    size_t length;
    FILE *xml = open_memstream(&text, &length);

    if (!xml)
        memory_exhausted();
    fputs("<CycloneDDS><Domain Id='any'>", xml);
    write_general(xml, fence);
    write_discovery(xml, setup, fence);
    write_groups(xml, setup);
    write_tuning(xml);
    fputs("</Domain></CycloneDDS>", xml);
    if (ferror(xml) || fclose(xml) != 0)
        memory_exhausted();
    return text;
}

/* Where this thread keeps the first thing that DDS says, while it wants to know. */
static _Thread_local struct error *complaint;

static void keep_first_message(void *context, const dds_log_data_t *data)
{
    (void)context;
    if (complaint && !complaint->text[0])
        error_set(complaint, 0, "%.*s", (int)strcspn(data->message, "\n"), data->message);
}

/* DDS waits with select(), and aborts if it is given a descriptor that is too high for that. */
static int check_descriptors(struct error *error)
{
    unsigned spare = 0;

    for (int descriptor = FD_SETSIZE - 1; descriptor >= 0; descriptor--) {
        if (fcntl(descriptor, F_GETFD) < 0 && ++spare == SPARE_DESCRIPTORS)
            return 0;
    }
    return error_set(error, -EMFILE, "too many files are open; DDS needs descriptors below %d",
                     FD_SETSIZE);
}

/* Takes the first free id from `id` on. Ids tell this process's domains apart; peers see only 0. */
static int create_domain(struct domain *domain, const char *settings, dds_domainid_t *id,
                         struct error *error)
{
    dds_entity_t handle;

    dds_set_log_sink(keep_first_message, NULL);
    dds_set_trace_sink(keep_first_message, NULL);
    error->text[0] = '\0';
    complaint = error;
    while ((handle = dds_create_domain(*id, settings)) == DDS_RETCODE_PRECONDITION_NOT_MET)
        ++*id;
    complaint = NULL;
    if (handle < 0)
        return error_wrap(error, -EIO, "cannot start DDS on UDP ports %d to %d",
                          MULTICAST_FIRST_PORT, MULTICAST_LAST_PORT);
    domain->handle = handle;
    return 0;
}

int domain_open(struct domain *domain, const struct bus_setup *setup,
                const struct multicast_end *end, struct error *error)
{
    struct fence fence;
    dds_domainid_t id = 0;
    int result = fence_plan(&fence, end, error);

    if (result < 0)
        return result;
    AUTO_FREE char *settings = make_settings(setup, &fence);
    LOCK(&sockets_lock);
    result = check_descriptors(error);
    if (result == 0)
        result = create_domain(domain, settings, &id, error);
    if (result == 0)
        result = fence_raise(&fence, error);
    if (result < 0)
        return result;

    /* It would read CYCLONEDDS_URI only if the domain did not exist. */
    domain->participant = dds_create_participant(id, NULL, NULL);
    if (domain->participant < 0)
        return error_set(error, -EIO, "cannot start DDS: %s", dds_strretcode(domain->participant));
    return 0;
}

void domain_close(struct domain *domain)
{
    if (domain->participant > 0)
        dds_delete(domain->participant);
    LOCK(&sockets_lock);
    if (domain->handle > 0)
        dds_delete(domain->handle);
}
