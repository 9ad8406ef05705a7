// sdsl-lite's side of `pith-bench text`. peer.h says how it is run.
#include <sdsl/suffix_arrays.hpp>

#include <cstdio>
#include <filesystem>
#include <iostream>
#include <sstream>
#include <string>

extern "C" {
#include "bench/text/workload.h"
}

namespace
{

using sada = sdsl::csa_sada<sdsl::enc_vector<>, 32, 32>;
using wavelet = sdsl::csa_wt<sdsl::wt_huff<sdsl::hyb_vector<>>, 32, 32>;

// A private folder for the files that sdsl-lite builds through.
struct scratch_folder {
    std::string path = std::filesystem::temp_directory_path() / "pith-bench-XXXXXX";

    scratch_folder()
    {
        if (mkdtemp(path.data()) == nullptr) {
            throw std::system_error(errno, std::generic_category(), "cannot create " + path);
        }
    }

    ~scratch_folder()
    {
        std::error_code ignored;
        std::filesystem::remove_all(path, ignored);
    }
};

// From the input file: sdsl-lite is much slower at building from memory.
template <class Index> pith_status build(void *self, const char * /*text*/, size_t /*length*/)
{
    const scratch_folder folder;
    sdsl::cache_config files(true, folder.path);
    sdsl::construct(*static_cast<Index *>(self), "/dev/stdin", files, 1);
    return nullptr;
}

template <class Index> uint64_t size_bytes(void *self)
{
    return sdsl::size_in_bytes(*static_cast<Index *>(self));
}

template <class Index> uint64_t count(void *self, const char *pattern)
{
    const auto *bytes = reinterpret_cast<const unsigned char *>(pattern);
    return sdsl::count(*static_cast<Index *>(self), bytes, bytes + TEXT_PATTERN_BYTES);
}

template <class Index> uint64_t locate(void *self, const char *pattern, uint32_t *offsets)
{
    const auto *bytes = reinterpret_cast<const unsigned char *>(pattern);
    auto hits = sdsl::locate(*static_cast<Index *>(self), bytes, bytes + TEXT_PATTERN_BYTES);
    std::copy(hits.begin(), hits.end(), offsets);
    return hits.size();
}

template <class Index> void extract(void *self, uint64_t offset, uint64_t length, char *out)
{
    sdsl::extract(*static_cast<Index *>(self), offset, offset + length - 1, out);
}

template <class Index> int measure(uint64_t seed)
{
    std::ostringstream input;
    input << std::cin.rdbuf();
    const std::string text = input.str();
    Index index;
    const text_subject subject = {&index,       build<Index>,  size_bytes<Index>,
                                  count<Index>, locate<Index>, extract<Index>};
    text_result result = {};
    pith_status status = text_measure(&subject, text.data(), text.size(), seed, &result);
    if (status != nullptr) {
        std::cerr << "pith-bench-sdsl: " << status_message(status) << '\n';
        status_free(status);
        return 1;
    }
    return std::fwrite(&result, sizeof(result), 1, stdout) == 1 && std::fflush(stdout) == 0 ? 0 : 1;
}

} // namespace

int main(int argc, char **argv)
{
    try {
        std::ios::sync_with_stdio(false);
        const std::string kind = argc == 3 ? argv[1] : "";
        if (kind == "csa_sada") {
            return measure<sada>(std::stoull(argv[2]));
        }
        if (kind == "csa_wt") {
            return measure<wavelet>(std::stoull(argv[2]));
        }
        std::cerr << "pith-bench-sdsl is run by `pith-bench text`\n";
        return 2;
    } catch (const std::exception &error) {
        std::cerr << "pith-bench-sdsl: " << error.what() << '\n';
        return 1;
    }
}
