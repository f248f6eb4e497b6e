# gnuplot -c balance.gnuplot TABLE PICTURE: draws the table that balance.c prints.

set terminal pngcairo size 1080,380 font "sans,10"
set output ARG2
set multiplot layout 1,3 margins 0.05,0.985,0.22,0.91 spacing 0.055

set linetype 1 linecolor "#d55e00" linewidth 2
set linetype 2 linecolor "#e69f00" linewidth 2
set linetype 3 linecolor "#009e73" linewidth 2
set linetype 4 linecolor "#0072b2" linewidth 2
set style data lines
set border 3
set tics nomirror
set grid linecolor "#dddddd" linetype 1 linewidth 1
set logscale x
set xrange [4:64]
set xtics (4, 6, 8, 12, 16, 24, 32, 48, 64)
set xlabel "nodes, K"

set title "Load of a removal (optimum 0.5, uncoded 1)"
set key at screen 0.5,0.04 center vertical maxrows 1 width 2
set yrange [0.45:1.05]
plot for [size=0:*] ARG1 index size using 1:2 title columnheader(1)

set key autotitle columnheader
unset key
set yrange [0:35]
set format y "%g%%"
set title "Imbalance of a new store"
plot for [size=0:*] ARG1 index size using 1:3

set title "Imbalance after the removal"
plot for [size=0:*] ARG1 index size using 1:4

unset multiplot
