/*
 * Hosts and the network between them, with no socket, thread or real time. Each bay's host runs the
 * real server from conversation_take() down, and is sent the real messages. A message arrives at
 * once unless something holds it up; a daemon without threads takes that for a timeout.
 */
#ifndef EVENFS_SIM_NETWORK_H
#define EVENFS_SIM_NETWORK_H

#include "server/session.h"
#include "trouble.h"

/* Host n has bay n. The last two take turns to mount. */
#define HOST_COUNT (BAY_COUNT + 2)
#define LEASE_TIME (LEASE_SECONDS * SECOND)

/* Host n is bit n. */
typedef unsigned host_set;

struct host {
    unsigned number;
    char address[16];
    host_set unreached; /* what it sends to these is held up */
    uint64_t epoch;     /* of its daemon, or of its server's calls to others */

    /* For those with a bay. */
    bool running;
    unsigned boot; /* the bay's epoch when the server started */
    struct server server;
    struct served directory;
    struct multicast *bus; /* that it has opened last, while that is open */
    enum host_trouble trouble;
    unsigned delay; /* so many requests go by first */
};

struct message {
    STAILQ_ENTRY(message) link;
    struct buffer *header;
    struct buffer *data;
    uint64_t save; /* the serial, if it is one */
};

/* One direction of a connection, which keeps its messages in order. */
struct stream {
    STAILQ_HEAD(, message) messages;
    bool stalled; /* until the network wakes */
    bool lost;    /* for good */
    bool closed;  /* the reader learns that after the last message */
};

struct connection {
    TAILQ_ENTRY(connection) entry;
    struct host *client;
    struct host *server;
    struct link *link;       /* NULL once the client has hung up */
    struct session *session; /* NULL once the server has */
    struct stream calls;
    struct stream replies;
    int failure; /* unless it is 0, the session is about to end with it */
    struct error cause;
};

/* A sealed piece of a packet that has yet to reach a host, or will again. */
struct straggler {
    struct host *receiver;
    struct buffer *sealed;
};

struct network {
    struct world *world;
    struct random random;
    struct host hosts[HOST_COUNT];
    struct host *mounter; /* of the world's store */
    TAILQ_HEAD(, connection) connections;
    unsigned depth; /* of messages that are being acted on; sessions end only while it is 0 */
    uint64_t epochs;

    uint64_t requests;  /* that daemons have sent */
    uint64_t wake_at;   /* at this count of requests, stalled ones go on; 0 for never */
    uint64_t sever_at;  /* at this count, the mounter is cut off; 0 for never */
    bay_set companions; /* that stay with the mounter then */

    enum packet_trouble packet_trouble;
    unsigned packet_delay; /* so many pieces or posts go by first */
    struct straggler *stragglers;
    size_t straggler_count;
    struct nonce {
        uint64_t bus;
        uint64_t ticket;
    } * nonces;
    size_t nonce_count;

    struct network_counts counts;
};

/* It is global because the product's functions that these files replace take no context. */
extern struct network network;

/* network.c */

void network_create(struct world *world);
void network_free(void);
void network_start_daemon(struct node_host *host);
void network_end_daemon(void);

/* NULL if there is none. */
struct host *network_find_host(const char *address);
/* Whether both are up, and what the first sends arrives. */
bool network_reaches(const struct host *from, const struct host *to);
/* Delivers all that can be, ends the sessions that are due, and restarts servers that are gone. */
void network_settle(void);
/* Its connections break, and it forgets all but what its disk has. */
void network_kill_server(struct host *host);

/* connection.c */

/* NULL unless each of them reaches the other. */
struct connection *connection_dial(struct host *client, struct host *server, struct link *link);
/* Takes over the header, and copies the data. */
struct message *stream_add(struct stream *stream, struct buffer *header, struct buffer *data);
/* Delivers what it can, both ways. Returns whether anything happened. */
bool connection_flow(struct connection *connection, bool late);
/* Ends its session if that is due, or frees it if both ends have gone. Returns whether it did. */
bool connection_tidy(struct connection *connection);
void connection_end_session(struct connection *connection);

/* carrier.c */

/* Its context is the struct host that calls. */
extern const struct node_carrier carrier;

void link_take_reply(struct link *link, const struct message *message);
/* To be called each second. It gives up after a timeout without an answer. */
void link_ping(struct link *link);
/* Fails the node, and its requests. The link may be gone afterwards. */
void link_break(struct link *link, const char *cause);

/* multicast.c */

void multicast_deliver_stragglers(void);

/* clocks.c */

void clocks_pass_second(void);

/* trouble.c */

/* Before each request is put on its connection. Returns whether the server dies just after it. */
bool trouble_meet_request(struct connection *connection, const struct request *request,
                          struct buffer **data);
/* What befalls the next piece or post. */
enum packet_trouble trouble_meet_packet(void);
/* Returns a copy with one bit flipped. */
struct buffer *trouble_flip_bit(const uint8_t *bytes, size_t length);

#endif
