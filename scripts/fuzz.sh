#!/usr/bin/env bash
# Fuzzes the readers and the model file's header side by side, under the address and
# undefined-behaviour sanitizers. The argument is the seconds for each; 600 by default.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh build fuzz
out=build/fuzz
mkdir -p $out/{table,zipped,container}_corpus
flags=(-std=c++20 -O1 -gline-tables-only -fopenmp -Isrc -Iinclude -D_GLIBCXX_ASSERTIONS
  "-fsanitize=address,undefined" -fno-sanitize-recover=all)

for source in src/core/{encoding,files,json,packing,parallel,text,worker_pool}.cpp src/workflow/storage/container.cpp \
  src/data/calendar/dates.cpp src/data/readers/{binary,byte_source,matrix,npy,row_source,table_reader}.cpp \
  src/data/readers/{audio,ground_motion,labview,sheet_reader,workbook,zip_archive}.cpp \
  src/data/readers/{maps,text}/*.cpp; do
  echo "#include \"$PWD/$source\""
done >$out/readers.cpp
clang++-16 "${flags[@]}" -fsanitize=fuzzer-no-link -c $out/readers.cpp -o $out/readers.o

cp tests/fuzz/tables/* $out/table_corpus/
cp tests/fuzz/containers/* $out/container_corpus/
cp tests/fuzz/zipped/* $out/zipped_corpus/
jobs=()
for target in table zipped container; do
  (
    clang++-16 "${flags[@]}" -fsanitize=fuzzer "tests/fuzz/${target}_fuzzer.cpp" $out/readers.o \
      -labsl_strings -labsl_throw_delegate -lcrypto -lexpat -lfmt -lhwy -lsndfile -ltiff \
      -lutf8proc -lz -lzip -o "$out/$target"
    OMP_NUM_THREADS=1 "$out/$target" -max_total_time="${1:-600}" -max_len=4096 -timeout=20 \
      -artifact_prefix="$out/" "$out/${target}_corpus" 2>"$out/$target.log"
  ) &
  jobs+=($!)
done
status=0
for job in "${jobs[@]}"; do wait "$job" || status=1; done
tail -n 2 $out/*.log
exit $status
