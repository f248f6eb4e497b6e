dist_doc_DATA += docs/balance.png
dist_doc_DATA += docs/performance.md
