# Prints "HEADING<tab>LINE" for each line of a page's `sh` blocks and each command of its `console`
# blocks, unless the line before the block is "<!-- not run: WHY -->".
/^```/ {
    fenced = !fenced
    kind = fenced && previous !~ /^<!-- not run: .+ -->$/ ? substr($0, 4) : ""
    next
}
!fenced && sub(/^#+ /, "") { heading = $0 }
kind == "sh" || (kind == "console" && sub(/^# /, "")) { print heading "\t" $0 }
{ previous = $0 }
