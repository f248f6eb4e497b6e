#include "net/fence.h"

#include <arpa/inet.h>
#include <dirent.h>
#include <errno.h>
#include <ifaddrs.h>
#include <linux/filter.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <stdlib.h>

#define LOOPBACK_INDEX 1 /* in every network namespace */

struct address_text fence_address_text(struct in_addr address)
{
    struct address_text result;

    inet_ntop(AF_INET, &address, result.text, sizeof result.text);
    return result;
}

/* A server can listen on all of 127.0.0.0/8, but DDS only on an address that is assigned. */
static struct in_addr assigned_address(struct in_addr address)
{
    if (ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET)
        address.s_addr = htonl(INADDR_LOOPBACK);
    return address;
}

static void add_peer(struct fence *fence, struct in_addr address)
{
    for (unsigned i = 0; i < fence->peer_count; i++) {
        if (fence->peers[i].s_addr == address.s_addr)
            return;
    }
    fence->peers[fence->peer_count++] = address;
}

static int choose_interface(struct fence *fence, const struct ifaddrs *list, struct error *error)
{
    for (; list; list = list->ifa_next) {
        const struct sockaddr_in *address = (const void *)list->ifa_addr;

        if (!address || address->sin_family != AF_INET ||
            address->sin_addr.s_addr != fence->address.s_addr)
            continue;
        if (!(list->ifa_flags & (IFF_MULTICAST | IFF_LOOPBACK)))
            return error_set(error, -ENOTSUP, "the interface %s has no multicast", list->ifa_name);
        fence->interface = if_nametoindex(list->ifa_name);
        if (!fence->interface)
            return error_system(error, -errno, "cannot find the interface %s", list->ifa_name);
        return 0;
    }
    return error_set(error, -EADDRNOTAVAIL, "no interface has that address");
}

int fence_plan(struct fence *fence, const struct multicast_end *end, struct error *error)
{
    struct ifaddrs *list;

    *fence = (struct fence){.address = assigned_address(end->interface)};
    for (unsigned seat = 1; seat <= SEAT_MAX; seat++) {
        if (seat != end->seat && end->peers[seat].s_addr)
            add_peer(fence, assigned_address(end->peers[seat]));
    }
    if (getifaddrs(&list) != 0)
        return error_system(error, -errno, "cannot list the interfaces");
    const int result = choose_interface(fence, list, error);
    freeifaddrs(list);
    return result;
}

#define LOAD(offset) ((struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(offset)))
#define SKIP_IF(value, count)                                                                      \
    ((struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, (uint8_t)(count), 0))
#define KEEP(bytes) ((struct sock_filter)BPF_STMT(BPF_RET | BPF_K, bytes))
#define FILTER_LENGTH_MAX (7 + SEAT_MAX)

static unsigned short compile_filter(const struct fence *fence, struct sock_filter *code)
{
    unsigned short length = 0;

    code[length++] = LOAD(SKF_AD_OFF + SKF_AD_IFINDEX);
    code[length++] = SKIP_IF(fence->interface, 2);
    code[length++] = SKIP_IF(LOOPBACK_INDEX, 1); /* from a peer on this host */
    code[length++] = KEEP(0);
    code[length++] = LOAD(SKF_NET_OFF + (int)offsetof(struct iphdr, saddr));
    for (unsigned i = 0; i < fence->peer_count; i++)
        code[length++] = SKIP_IF(ntohl(fence->peers[i].s_addr), fence->peer_count - i);
    code[length++] = KEEP(0);
    code[length++] = KEEP(UINT32_MAX);
    return length;
}

/* DDS does not give out its sockets. It reads those on the bus's ports, and the one it sends by. */
static bool is_new_dds_socket(const struct fence *fence, int descriptor)
{
    struct sockaddr_in name = {0};
    socklen_t size = sizeof name;
    int type = 0;
    socklen_t type_size = sizeof type;
    socklen_t filter_length = 0;

    if (getsockname(descriptor, (struct sockaddr *)&name, &size) != 0 || name.sin_family != AF_INET)
        return false;
    const unsigned port = ntohs(name.sin_port);
    const bool listens = port >= MULTICAST_FIRST_PORT && port <= MULTICAST_LAST_PORT;

    /* One that is connected is the resolver's. */
    return (listens || name.sin_addr.s_addr == fence->address.s_addr) &&
           getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &type_size) == 0 &&
           type == SOCK_DGRAM && getpeername(descriptor, (struct sockaddr *)&name, &size) != 0 &&
           getsockopt(descriptor, SOL_SOCKET, SO_GET_FILTER, NULL, &filter_length) == 0 &&
           filter_length == 0;
}

static int filter_socket(int descriptor, const struct sock_fprog *filter)
{
    const int no = 0;

    /* Otherwise it would also get the groups that other ends on this host have joined. */
    if (setsockopt(descriptor, IPPROTO_IP, IP_MULTICAST_ALL, &no, sizeof no) != 0 ||
        setsockopt(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, filter, sizeof *filter) != 0)
        return -errno;
    return 0;
}

int fence_raise(const struct fence *fence, struct error *error)
{
    struct sock_filter code[FILTER_LENGTH_MAX];
    const struct sock_fprog filter = {compile_filter(fence, code), code};
    DIR *descriptors = opendir("/proc/self/fd");
    int result = 0;

    if (!descriptors)
        return error_system(error, -errno, "cannot read /proc/self/fd");
    for (const struct dirent *entry; result == 0 && (entry = readdir(descriptors));) {
        const int descriptor = (int)strtol(entry->d_name, NULL, 10);

        if (entry->d_type == DT_LNK && is_new_dds_socket(fence, descriptor))
            result = filter_socket(descriptor, &filter);
    }
    closedir(descriptors);
    return result < 0 ? error_system(error, result, "cannot filter a socket") : 0;
}
