# libFuzzer targets: see docs/testing.md. They need Clang, whatever the rest is built with.

FUZZ_CC = clang
FUZZ_FLAGS = -g -O2 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
	-fsanitize-ignorelist=$(srcdir)/tests/fuzz/uninstrumented.txt \
	-fsanitize-coverage-ignorelist=$(srcdir)/tests/fuzz/uninstrumented.txt
FUZZ_SECONDS = 60
FUZZ_TARGETS = \
	tests/fuzz/ioctl.fuzzer \
	tests/fuzz/manifest.fuzzer \
	tests/fuzz/mount.fuzzer \
	tests/fuzz/packet.fuzzer \
	tests/fuzz/slots.fuzzer \
	tests/fuzz/state.fuzzer \
	tests/fuzz/trailer.fuzzer

# Never linked: it has `make check` compile the targets, and Automake track their headers.
check_LIBRARIES += tests/fuzz/libtargets.a
tests_fuzz_libtargets_a_SOURCES = \
	tests/fuzz/fuzz.c tests/fuzz/fuzz.h \
	tests/fuzz/ioctl.c \
	tests/fuzz/manifest.c \
	tests/fuzz/mount.c \
	tests/fuzz/packet.c \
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
