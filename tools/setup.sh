# shellcheck shell=bash
# What the scripts share: the Debian 12 packages, and installing and building. Source it from the
# root of the repository.

build_packages=(
    build-essential cmake ninja-build pkg-config
    libgrpc-dev grpc-proto libprotobuf-c-dev protobuf-c-compiler protobuf-compiler libprotobuf-dev
    libdivsufsort-dev liburing-dev libck-dev libxxhash-dev libjansson-dev libutf8proc-dev
    liblz4-dev libssl-dev zlib1g-dev libzstd-dev libexpat1-dev libedit-dev libmicrohttpd-dev
    wordnet-base
)
test_packages=(
    perl python3 python3-grpcio python3-protobuf python3-grpc-tools
    python3-networkx python3-igraph graphviz etcd-server openssl groff-base prometheus
)
# Debian starts these with their packages. The tests only want the programs, and run their own.
declare -A unwanted_services=([etcd-server]=etcd [prometheus]=prometheus)

heading() {
    printf '\n== %s\n' "$*"
}

fail() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        fail "there is no sudo; run this as root: $*"
    fi
}

# Installs those of the named packages that are missing, and needs no privilege if none is.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so nothing is installed. Going on as if it had: $*" >&2
        return
    fi
    local package missing=()
    for package; do
        if [[ $(dpkg-query --show --showformat '${db:Status-Status};' "$package" 2>/dev/null) \
            != installed\;* ]]; then
            missing+=("$package")
        fi
    done
    if ((${#missing[@]} > 0)); then
        heading "Installing ${missing[*]}"
        local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
        as_root "${apt[@]}" update </dev/null
        as_root "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" </dev/null
        for package in "${missing[@]}"; do
            if [[ -n ${unwanted_services[$package]:-} && -d /run/systemd/system ]]; then
                as_root systemctl disable --now "${unwanted_services[$package]}"
            fi
        done
    fi
}

# Installs what FOLDER/package-lock.json names, unless that has been done since it last changed.
install_node_modules() {
    if [[ ! $1/node_modules/.package-lock.json -nt $1/package-lock.json ]]; then
        heading "Installing the npm packages of $1"
        npm install --prefix "$1" --no-save --no-audit --no-fund
        touch "$1/node_modules/.package-lock.json"
    fi
}

install_for_build() {
    install_packages "${build_packages[@]}"
}

# Also installs any packages that are named. A Node.js from outside Debian will do.
install_for_tests() {
    local node_packages=()
    command -v node >/dev/null || node_packages+=(nodejs)
    command -v npm >/dev/null || node_packages+=(npm ca-certificates)
    install_packages "${build_packages[@]}" "${test_packages[@]}" "${node_packages[@]}" "$@"
    install_node_modules tests/rpc
}

# Prints how many tests to run at once. Many of them mostly wait.
test_jobs() {
    echo $(($(nproc) + 1))
}

# Prints where a preset of CMakePresets.json builds.
build_folder() {
    if [[ $1 == release ]]; then
        echo build
    else
        echo "build-$1"
    fi
}

# build PRESET [TARGET]...
build() {
    local preset=$1
    shift
    heading "Building with the $preset preset"
    cmake --preset "$preset" --log-level=WARNING
    cmake --build --preset "$preset" ${1:+--target} "$@"
}
