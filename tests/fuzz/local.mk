# libFuzzer targets: see docs/testing.md. They need Clang, whatever the rest is built with.

FUZZ_CC = clang
FUZZ_FLAGS = -g -O2 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
	-fsanitize-ignorelist=$(srcdir)/tests/fuzz/uninstrumented.txt \
	-fsanitize-coverage-ignorelist=$(srcdir)/tests/fuzz/uninstrumented.txt
FUZZ_SECONDS = 60
FUZZ_TARGETS = \
	tests/fuzz/answers.fuzzer \
	tests/fuzz/ioctl.fuzzer \
	tests/fuzz/manifest.fuzzer \
	tests/fuzz/mount.fuzzer \
	tests/fuzz/packet.fuzzer \
	tests/fuzz/requests.fuzzer \
	tests/fuzz/slots.fuzzer \
	tests/fuzz/state.fuzzer \
	tests/fuzz/trailer.fuzzer

# Never linked: it has `make check` compile the targets, and Automake track their headers.
check_LIBRARIES += tests/fuzz/libtargets.a
tests_fuzz_libtargets_a_SOURCES = \
	tests/fuzz/fuzz.c tests/fuzz/fuzz.h \
	tests/fuzz/answers.c \
	tests/fuzz/ioctl.c \
	tests/fuzz/manifest.c \
	tests/fuzz/mount.c \
	tests/fuzz/packet.c \
	tests/fuzz/requests.c \
	tests/fuzz/slots.c \
	tests/fuzz/state.c \
	tests/fuzz/trailer.c
EXTRA_DIST += tests/fuzz/run.sh tests/fuzz/uninstrumented.txt

# An instrumented object is remade whenever the ordinary one is.
FUZZ_SHARED = $(libevenfs_a_OBJECTS:.o=.fuzzed) $(tests_sim_libsim_a_OBJECTS:.o=.fuzzed) \
	tests/fuzz/fuzz.fuzzed
CLEANFILES += $(FUZZ_SHARED) $(FUZZ_TARGETS) $(FUZZ_TARGETS:=.log)
FUZZ_COMPILE = $(FUZZ_CC) $(DEFS) $(AM_CPPFLAGS) $(CPPFLAGS) -std=gnu11 $(CORE_CFLAGS) $(FUZZ_FLAGS)
SUFFIXES = .fuzzed .fuzzer

# The store parses nothing, so tracing its comparisons would cost a third of the time in vain.
.o.fuzzed:
	$(AM_V_CC)case $* in src/store/* | src/scheme/* | */runmap | */copy | */trailer) \
		flags=-fno-sanitize-coverage=trace-cmp ;; *) flags= ;; esac; \
	$(FUZZ_COMPILE) $$flags -c -o $@ $(srcdir)/$*.c

.o.fuzzer:
	$(AM_V_CCLD)$(FUZZ_COMPILE) -o $@ $(srcdir)/$*.c $(FUZZ_SHARED) $(CORE_LIBS) $(BUS_LIBS)

# These two have the wire, and one the server, with stand-ins for all that would touch a socket.
FUZZ_WIRE = src/net/protocol.fuzzed src/net/wire.fuzzed src/net/wire_answer.fuzzed \
	src/net/wire_config.fuzzed src/net/wire_request.fuzzed
FUZZ_SERVER = src/server/conversation.fuzzed src/server/dispatch.fuzzed src/server/lease.fuzzed \
	src/server/mailbox.fuzzed src/server/relay.fuzzed src/server/session.fuzzed \
	src/server/tenure.fuzzed
CLEANFILES += $(FUZZ_WIRE) $(FUZZ_SERVER)

src/net/protocol.fuzzed: src/net/protocol.o
	$(AM_V_CC)$(FUZZ_COMPILE) -c -o $@ src/net/protocol.c

tests/fuzz/answers.fuzzer: tests/fuzz/answers.o $(FUZZ_WIRE)
	$(AM_V_CCLD)$(FUZZ_COMPILE) -o $@ $(srcdir)/tests/fuzz/answers.c $(FUZZ_WIRE) $(FUZZ_SHARED) \
		$(CORE_LIBS) $(NET_LIBS)

tests/fuzz/requests.fuzzer: tests/fuzz/requests.o src/net/multicast_none.c $(FUZZ_WIRE) $(FUZZ_SERVER)
	$(AM_V_CCLD)$(FUZZ_COMPILE) -Wl,--wrap=mailbox_collect -o $@ $(srcdir)/tests/fuzz/requests.c \
		$(srcdir)/src/net/multicast_none.c $(FUZZ_SERVER) $(FUZZ_WIRE) $(FUZZ_SHARED) \
		$(CORE_LIBS) $(NET_LIBS)

if WITH_MULTICAST
FUZZ_TARGETS += tests/fuzz/piece.fuzzer
tests_fuzz_libtargets_a_SOURCES += tests/fuzz/piece.c
FUZZ_SHARED += src/net/piece.fuzzed
endif

$(FUZZ_TARGETS): $(FUZZ_SHARED)

.PHONY: fuzz fuzz-quick
fuzz: $(FUZZ_TARGETS)
	bash $(srcdir)/tests/fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

fuzz-quick: $(FUZZ_TARGETS)
	bash $(srcdir)/tests/fuzz/run.sh 2 $(FUZZ_TARGETS)
