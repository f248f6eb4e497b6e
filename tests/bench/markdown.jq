# Numbers, verdicts and tables as Markdown. A figure that is null was not measured.

def commas: if length > 3 then (.[:-3] | commas) + "," + .[-3:] else . end;

def decimals($places):
    pow(10; $places) as $scale
    | (. * $scale | round) as $units
    | "\($units / $scale | floor).\($units % $scale + $scale | tostring | .[1:])";

def number:
    if . == null then "–"
    elif . < 0 then "-" + (-. | number)
    elif . >= 100 then round | tostring | commas
    elif . >= 10 then decimals(1)
    elif . >= 1 then decimals(2)
    else decimals(3) end;

def size: if . % 1024 == 0 then "\(. / 1024) GiB" else "\(.) MiB" end;

def verdict(holds): if . == null then "not measured" elif holds then "met" else "**missed**" end;

# Each gives two cells: the figure and its verdict.
def at_least($least): ., verdict(. >= $least);

def at_most($most): ., verdict(. <= $most);

def row: "| " + (map(if type == "string" then . else number end) | join(" | ")) + " |";

def table($header; rows): ($header | row), "|" + ("---|" * ($header | length)), (rows | row), "";

def paragraph($text): $text, "";
