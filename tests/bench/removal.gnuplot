# gnuplot -c removal.gnuplot PICTURE: draws $TABLE, which is what removal_plot in hosts.jq prints.

set terminal pngcairo size 1080,640 font "sans,10"
set output ARG1
set multiplot layout 2,1 margins 0.06,0.985,0.13,0.94 spacing 0.09

table = '< printenv TABLE'
ways = "plain coded auto"
set linetype 1 linecolor "#d55e00"
set linetype 2 linecolor "#0072b2"
set linetype 3 linecolor "#999999"
set style data histograms
set style fill solid noborder
set boxwidth 0.9
set border 3
set tics nomirror
set xtics scale 0
set grid ytics linecolor "#dddddd" linetype 1 linewidth 1
set yrange [0:*]
set offsets -0.4, -0.4, 0, 0

set title "Time to remove one node of five (s)"
set key at screen 0.985,0.985 right top horizontal maxrows 1
plot for [way=1:3] table using (column(1 + way)):xticlabels("") title word(ways, way)

set title "Sent by all hosts (MiB)"
unset key
plot for [way=1:3] table using (column(4 + way)):xticlabels(1)

unset multiplot
