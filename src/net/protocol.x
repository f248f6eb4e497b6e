/*
 * What evenfs and evenfs-node say to each other, inside TLS 1.3 with the application protocol
 * "evenfs/1". Each message is a wire_frame, then a wire_call (to the server) or a wire_reply (from it),
 * and then raw bytes: the blocks, packet or state that src/node/request.h calls `data`.
 *
 * The client opens with HELLO, and sends PING at least four times in each timeout. Either side hangs
 * up when it has gone a timeout without a PING or its PONG. Requests are answered in any order.
 * Error numbers are negative, and those of Linux on most architectures. Sets of seats, marks, flags and
 * kinds of request are as in docs/format.md and src/node/request.h.
 */

/* A client keeps no more requests unanswered than this, nor more bytes of them unless it is one. */
const WIRE_WINDOW_REQUESTS = 48;
const WIRE_WINDOW_BYTES = 16777216;

const WIRE_SEATS = 64;
const WIRE_RUNS = 65536;
const WIRE_TEXT = 255;

struct wire_frame {
    unsigned message_length;
    unsigned data_length;
};

struct wire_hello {
    unsigned timeout; /* in milliseconds; a lease lasts as long */
    unsigned hyper epoch;
    string host<WIRE_TEXT>; /* the client's name for itself */
};

struct wire_seat {
    int bias;
    unsigned zone;
};

struct wire_layout {
    unsigned founders;
    unsigned replicas;
    unsigned hyper seats;
    wire_seat each<WIRE_SEATS>; /* the occupied ones, rising */
};

struct wire_config {
    unsigned extent_size;
    unsigned hyper salt;
    bool writable;
    unsigned seat;
    unsigned next_seat;
    wire_layout layout;
    wire_layout next;
    wire_layout former<8>;
};

struct wire_slot {
    unsigned format;
    opaque node_id[16];
    unsigned hyper base;
    unsigned hyper serial;
};

struct wire_run {
    unsigned start;
    unsigned end;
};

/* Another node, as the daemon reaches it. */
struct wire_peer {
    unsigned seat;
    unsigned hyper session;
    string host<63>; /* in numbers */
    unsigned port;
};

/* Where the data goes: to each peer over TLS, or if there is a channel, to those seats by multicast. */
struct wire_route {
    int channel;
    wire_peer peers<WIRE_SEATS>;
};

struct wire_channel {
    unsigned hyper senders;
    unsigned hyper receivers;
};

struct wire_bus {
    unsigned hyper id;
    opaque key[32];
    wire_channel channels<128>;
};

struct wire_request {
    unsigned id;
    unsigned kind;
    unsigned flags;
    string path<4095>; /* ATTACH: only ever compared with those that are served */
    unsigned extent;
    unsigned first;
    unsigned count;
    unsigned hyper marks<256>;
    wire_run extents<WIRE_RUNS>;
    unsigned lock;
    wire_slot *slot;
    opaque manifest<1048576>;
    unsigned hyper ticket;
    unsigned hyper session; /* POST: whose mailbox */
    wire_route *route;
    wire_bus *bus;
};

enum wire_call_type {
    WIRE_HELLO = 1,
    WIRE_PING = 2,
    WIRE_CONFIGURE = 3,
    WIRE_REQUEST = 4
};

union wire_call switch (wire_call_type type) {
case WIRE_HELLO:
    wire_hello hello;
case WIRE_PING:
    unsigned hyper ping;
case WIRE_CONFIGURE:
    wire_config config;
case WIRE_REQUEST:
    wire_request request;
};

struct wire_welcome {
    unsigned hyper session;
    unsigned hyper machine; /* the same for all that run on one kernel */
    unsigned channel_limit; /* 0 without multicast */
};

struct wire_facts {
    unsigned hyper device;
    unsigned hyper inode;
    unsigned hyper filesystem;
    unsigned hyper free_files;
    unsigned hyper free_bytes;
    unsigned hyper used_bytes;
    string source<63>; /* what the filesystem was mounted from, for people to read */
};

/* The state's body is the data. */
struct wire_records {
    int manifest_error;
    opaque manifest<1048577>;
    int state_error;
    wire_slot slot;
    bool slot_damaged;
};

struct wire_contents {
    string foreign<WIRE_TEXT>;
    string own<WIRE_TEXT>;
    int subfiles;
    unsigned enclosed;
};

struct wire_ancestor {
    unsigned hyper filesystem;
    unsigned path_length;
};

struct wire_hardware {
    unsigned flaws;
    unsigned hyper disks<64>;
    wire_ancestor ancestors<32>;
};

/* A map of extents is the data, encoded as in the state. Blocks that are holes are left out of it. */
struct wire_answer {
    unsigned id;
    int code;
    int side_code;
    unsigned flags;
    string cause<WIRE_TEXT>;
    unsigned hyper loss;
    unsigned hyper marks<16384>;
    unsigned hyper checksums<256>;
    unsigned hyper delivered;
    unsigned hyper sent;
    wire_facts *facts;
    wire_records *records;
    wire_contents *contents;
    wire_hardware *hardware;
};

struct wire_goodbye {
    int code;
    string cause<WIRE_TEXT>;
};

enum wire_reply_type {
    WIRE_WELCOME = 1,
    WIRE_PONG = 2,
    WIRE_ANSWER = 3,
    WIRE_GOODBYE = 4
};

union wire_reply switch (wire_reply_type type) {
case WIRE_WELCOME:
    wire_welcome welcome;
case WIRE_PONG:
    unsigned hyper pong;
case WIRE_ANSWER:
    wire_answer answer;
case WIRE_GOODBYE:
    wire_goodbye goodbye;
};
