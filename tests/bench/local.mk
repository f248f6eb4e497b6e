# make bench [BENCH='ARGUMENTS'] runs the benchmark; make plot redraws the plots;
# make bench-fit prints what fitted shares achieve.

check_PROGRAMS += tests/bench/balance
tests_bench_balance_SOURCES = tests/bench/balance.c
tests_bench_balance_LDADD = libevenfs.a $(CORE_LIBS)

check_PROGRAMS += tests/bench/fit
tests_bench_fit_SOURCES = tests/bench/fit.c tests/unit/scheme/mixes.c tests/unit/scheme/mixes.h
tests_bench_fit_LDADD = libevenfs.a $(CORE_LIBS)

TESTS += tests/bench/report-test.sh

EXTRA_DIST += \
	tests/bench/balance.gnuplot \
	tests/bench/busy.jq \
	tests/bench/disks.sh \
	tests/bench/hosts.jq \
	tests/bench/hosts.sh \
	tests/bench/lib.sh \
	tests/bench/markdown.jq \
	tests/bench/removal.gnuplot \
	tests/bench/report-test.sh \
	tests/bench/report.jq \
	tests/bench/run.sh \
	tests/bench/samples.jq \
	tests/bench/sections \
	tests/bench/systems \
	tests/bench/trial.sh

CLEANFILES += tests/bench/balance.tsv

.PHONY: bench bench-fit plot
bench: $(bin_PROGRAMS)
	@PATH='$(abs_top_builddir)':"$$PATH" $(top_srcdir)/tests/bench/run.sh $(BENCH)

bench-fit: tests/bench/fit$(EXEEXT)
	@tests/bench/fit

plot: tests/bench/balance$(EXEEXT)
	tests/bench/balance >tests/bench/balance.tsv
	gnuplot -c $(top_srcdir)/tests/bench/balance.gnuplot tests/bench/balance.tsv \
		$(top_srcdir)/docs/balance.png
	$(top_srcdir)/tests/bench/run.sh --plot $(top_srcdir)/docs/removal.png $(BENCH)
