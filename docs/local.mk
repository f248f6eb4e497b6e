# Installed under docs/, as here, so that the links to and from the README hold.
nobase_dist_doc_DATA += docs/balance.png
nobase_dist_doc_DATA += docs/boot.md
nobase_dist_doc_DATA += docs/compatibility.md
nobase_dist_doc_DATA += docs/design.md
nobase_dist_doc_DATA += docs/filesystem.md
nobase_dist_doc_DATA += docs/format.md
nobase_dist_doc_DATA += docs/growing.md
nobase_dist_doc_DATA += docs/hosts.md
nobase_dist_doc_DATA += docs/monitoring.md
nobase_dist_doc_DATA += docs/operating.md
nobase_dist_doc_DATA += docs/performance.md
nobase_dist_doc_DATA += docs/questions.md
nobase_dist_doc_DATA += docs/recovering.md
nobase_dist_doc_DATA += docs/removal.png
nobase_dist_doc_DATA += docs/replacing.md
nobase_dist_doc_DATA += docs/testing.md
nobase_dist_doc_DATA += docs/vm-image.md
