#!/bin/sh
# Makes the broker's certificate in the current folder, and the first time an authority to sign it.
# Clients get ca.crt. Keep ca.key secret: it is needed only to run this again.
set -eu

if [ $# -ne 1 ]; then
    echo "usage: $0 HOST   (the name or address by which clients reach the broker)" >&2
    exit 2
fi
case $1 in
    *:*) name="IP:$1" ;;
    *[!0-9.]*) name="DNS:$1" ;;
    *) name="IP:$1" ;;
esac

certificate() {
    file=$1
    shift
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
        -keyout "$file.key" -out "$file.crt" "$@"
}

if [ ! -e ca.key ]; then
    certificate ca -days 3650 -subj "/CN=hp110 line authority" \
        -addext "keyUsage=critical,keyCertSign"
fi
certificate broker -days 825 -subj "/CN=hp110 broker" -CA ca.crt -CAkey ca.key \
    -addext "subjectAltName=$name" -addext "basicConstraints=critical,CA:FALSE" \
    -addext "extendedKeyUsage=serverAuth"
