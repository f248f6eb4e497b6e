dist_doc_DATA += docs/balance.png
dist_doc_DATA += docs/design.md
dist_doc_DATA += docs/format.md
dist_doc_DATA += docs/performance.md
