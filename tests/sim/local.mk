# The real store and jobs on simulated disks: see docs/testing.md.

check_LIBRARIES += tests/sim/libsim.a
tests_sim_libsim_a_SOURCES = \
	tests/sim/aftermath.c tests/sim/aftermath.h \
	tests/sim/audit.c tests/sim/audit.h \
	tests/sim/chronicle.c tests/sim/chronicle.h \
	tests/sim/content.c tests/sim/content.h \
	tests/sim/damage.c tests/sim/damage.h \
	tests/sim/disk.c tests/sim/disk.h \
	tests/sim/evidence.c tests/sim/evidence.h \
	tests/sim/excuses.c \
	tests/sim/fault.c tests/sim/fault.h \
	tests/sim/file.c tests/sim/file.h \
	tests/sim/handle.c tests/sim/handle.h \
	tests/sim/hang.c tests/sim/hang.h \
	tests/sim/heap.h \
	tests/sim/history-actions.h tests/sim/history-faults.c tests/sim/history-jobs.c \
	tests/sim/history.c tests/sim/history.h \
	tests/sim/hosts.h \
	tests/sim/io.c \
	tests/sim/jobs.c \
	tests/sim/machine.c tests/sim/machine.h \
	tests/sim/mishap.c tests/sim/mishap.h \
	tests/sim/model.c tests/sim/model.h \
	tests/sim/ops.c \
	tests/sim/oracle.c tests/sim/oracle.h \
	tests/sim/proof.c tests/sim/proof.h \
	tests/sim/random.h \
	tests/sim/reading.c \
	tests/sim/scenarios.c tests/sim/scenarios.h \
	tests/sim/seal.c tests/sim/seal.h \
	tests/sim/settings.c \
	tests/sim/summary.c tests/sim/summary.h \
	tests/sim/trial.c tests/sim/trial.h \
	tests/sim/world.c tests/sim/world.h
EXTRA_DIST += tests/sim/.clang-format

SIM_TESTS = \
	tests/sim/test-crashes \
	tests/sim/test-disk \
	tests/sim/test-failures \
	tests/sim/test-histories \
	tests/sim/test-packets \
	tests/sim/test-pairs \
	tests/sim/test-records \
	tests/sim/test-teeth \
	tests/sim/test-threads
check_PROGRAMS += $(SIM_TESTS)
TESTS += $(SIM_TESTS)
CONCURRENT_TESTS += tests/sim/test-threads

tests_sim_test_crashes_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_disk_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_failures_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_histories_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_packets_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_pairs_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_records_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_records_LDFLAGS = $(AM_LDFLAGS) \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=reallocarray
tests_sim_test_teeth_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_threads_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)

# Directed tests of several faults at once.
COMPOUND_TESTS = \
	tests/sim/test-compound-crashes \
	tests/sim/test-compound-evidence \
	tests/sim/test-compound-growth \
	tests/sim/test-compound-hangs \
	tests/sim/test-compound-jobs \
	tests/sim/test-compound-mirrors \
	tests/sim/test-compound-read-ahead \
	tests/sim/test-compound-votes
check_PROGRAMS += $(COMPOUND_TESTS)
TESTS += $(COMPOUND_TESTS)
compound_sources = tests/sim/compound.c tests/sim/compound.h

tests_sim_test_compound_crashes_SOURCES = tests/sim/test-compound-crashes.c $(compound_sources)
tests_sim_test_compound_crashes_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_compound_evidence_SOURCES = tests/sim/test-compound-evidence.c $(compound_sources)
tests_sim_test_compound_evidence_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_compound_growth_SOURCES = tests/sim/test-compound-growth.c $(compound_sources)
tests_sim_test_compound_growth_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_compound_hangs_SOURCES = tests/sim/test-compound-hangs.c $(compound_sources)
tests_sim_test_compound_hangs_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_compound_jobs_SOURCES = tests/sim/test-compound-jobs.c $(compound_sources)
tests_sim_test_compound_jobs_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_compound_mirrors_SOURCES = tests/sim/test-compound-mirrors.c $(compound_sources)
tests_sim_test_compound_mirrors_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_compound_read_ahead_SOURCES = tests/sim/test-compound-read-ahead.c $(compound_sources)
tests_sim_test_compound_read_ahead_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)
tests_sim_test_compound_votes_SOURCES = tests/sim/test-compound-votes.c $(compound_sources)
tests_sim_test_compound_votes_LDADD = tests/sim/libsim.a libevenfs.a $(CORE_LIBS)

# The real server too, on a simulated network. Its files take the place of the product's
# connections, multicast and clocks.
check_PROGRAMS += tests/sim/test-hosts
TESTS += tests/sim/test-hosts
tests_sim_test_hosts_SOURCES = \
	src/net/piece.c \
	tests/sim/hosts/carrier.c \
	tests/sim/hosts/clocks.c \
	tests/sim/hosts/connection.c \
	tests/sim/hosts/multicast.c \
	tests/sim/hosts/network.c tests/sim/hosts/network.h \
	tests/sim/hosts/stories-leases.c \
	tests/sim/hosts/stories-packets.c \
	tests/sim/hosts/stories-servers.c \
	tests/sim/hosts/stories-streams.c \
	tests/sim/hosts/stories.c tests/sim/hosts/stories.h \
	tests/sim/hosts/takeover.c \
	tests/sim/hosts/trouble.c tests/sim/hosts/trouble.h \
	tests/sim/test-hosts.c \
	$(compound_sources)
tests_sim_test_hosts_LDADD = tests/sim/libsim.a libevenfsnode.a libevenfsnet.a libevenfs.a \
	$(NET_LIBS) $(CORE_LIBS)
tests_sim_test_hosts_LDFLAGS = $(AM_LDFLAGS) \
	-Wl,--wrap=clock_gettime,--wrap=pthread_cond_clockwait
