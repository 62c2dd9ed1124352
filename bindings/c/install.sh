#!/bin/sh
# Installs the header, the libraries and a pkg-config file.
# Usage: install.sh PREFIX [FOLDER_OF_THE_BUILT_LIBRARIES]
set -eu
here=$(dirname "$0")
prefix=${1:?give the prefix, such as /usr/local}
built=${2:-$here/../../target/release}
mkdir -p "$prefix/include" "$prefix/lib/pkgconfig"
cp "$here/include/arcwise.h" "$prefix/include"
cp "$built/libarcwise_c.a" "$prefix/lib"
for shared in "$built/libarcwise_c.so" "$built/libarcwise_c.dylib"; do
  if [ -f "$shared" ]; then cp "$shared" "$prefix/lib"; fi
done
cp "$here/arcwise.pc" "$prefix/lib/pkgconfig"
