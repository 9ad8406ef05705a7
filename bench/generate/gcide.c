/* The GNU Collaborative International Dictionary of English. A dictzip file is also gzip. */
#include <errno.h>
#include <zlib.h>

#include "bench/generate/generate.h"

static pith_status copy_text(gzFile source, struct output *output)
{
    char piece[1 << 16];
    for (int size; (size = gzread(source, piece, sizeof(piece))) > 0;) {
        TRY(output_bytes(output, (pith_bytes){piece, (size_t)size}));
    }
    int code;
    const char *message = gzerror(source, &code);
    return code == Z_OK ? STATUS_OK : status_new(STATUS_DATA_LOSS, "%s", message);
}

pith_status generate_gcide(struct recipe *recipe, struct output *output)
{
    gzFile source = gzopen(recipe->source, "rbe");
    if (source == NULL) {
        return status_errno(errno, "GCIDE is needed (Debian package dict-gcide): cannot open %s",
                            recipe->source);
    }
    pith_status status = copy_text(source, output);
    (void)gzclose_r(source);
    return status;
}
