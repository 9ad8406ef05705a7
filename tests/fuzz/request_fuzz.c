/* The decoder of requests. An input is a BatchRequest, which can hold every operation. It is
 * unpacked, run and answered, as by a server. */
#include "rpc/batch.h"
#include "rpc/requests.h"
#include "tests/fuzz/specimen.h"
#include "tests/support/tap.h"

enum {
    MOST_PARSED_BYTES = 32 << 20,
    TIMEOUT_MS = 100,
};

static const struct specimen *specimen;
static pith_db *reader;
static size_t answered_count;

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size);

static void add_seed(pith_request request)
{
    static int count;
    struct arena arena = {0};
    Pith__V1__Request wire = PITH__V1__REQUEST__INIT;
    pith_status status = request_to_wire(&arena, &request, &wire);
    if (status == STATUS_OK) {
        Pith__V1__Request *requests[] = {&wire};
        Pith__V1__BatchRequest batch = PITH__V1__BATCH_REQUEST__INIT;
        batch.requests = requests;
        batch.n_requests = 1;
        uint8_t *bytes = sample_array(&arena, pith__v1__batch_request__get_packed_size(&batch), 1);
        size_t size = pith__v1__batch_request__pack(&batch, bytes);
        char name[16];
        (void)snprintf(name, sizeof(name), "%d", count++);
        specimen_add_seed(name, (pith_bytes){(const char *)bytes, size}, pith_string(""));
    }
    status_free(status);
    arena_free(&arena);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    transport_start();
    specimen = specimen_make(*argc, *argv);
    for (size_t i = 0; i < specimen->reads.count; i++) {
        add_seed(specimen->reads.items[i]);
    }
    for (size_t i = 0; i < specimen->writes.count; i++) {
        add_seed(specimen->writes.items[i]);
    }
    for (size_t i = 0; i < operation_count; i++) {
        add_seed((pith_request){.op = operations[i].op});
    }
    reader = specimen_open(&specimen->original, 0);
    ASSUME(reader != NULL);

    /* Were every request refused, a run would find nothing and pass. */
    static const uint8_t get_nodes[] = {0x0a, 0x02, PITH__V1__REQUEST__OPERATION_GET_NODES << 3 | 2,
                                        0};
    (void)LLVMFuzzerTestOneInput(get_nodes, sizeof(get_nodes));
    ASSUME(answered_count == 1);
    return 0;
}

static void answer(struct batch *batch, pith_db *db)
{
    pith_batch *results = NULL;
    pith_status status = pith_batch_run(db, batch->requests, batch->request_count, &results);
    if (status == STATUS_OK) {
        pith_answer *answers = sample_array(&batch->arena, batch->request_count, sizeof(*answers));
        for (size_t i = 0; i < batch->request_count; i++) {
            answers[i] = *pith_batch_answer(results, i);
            specimen_check(answers[i].status);
            answered_count++;
        }
        grpc_byte_buffer *reply = NULL;
        status = batch_pack(batch, answers, &reply);
        grpc_byte_buffer_destroy(reply);
    }
    specimen_check(status);
    status_free(status);
    pith_batch_free(results);
}

/* Writes get a fresh copy, so that an input does the same whatever came before it. */
static void run(struct batch *batch)
{
    for (size_t i = 0; i < batch->request_count; i++) {
        if (batch->requests[i].timeout_ms == 0 || batch->requests[i].timeout_ms > TIMEOUT_MS) {
            batch->requests[i].timeout_ms = TIMEOUT_MS;
        }
    }
    if (!batch->has_writes) {
        answer(batch, reader);
        return;
    }
    specimen_reset();
    pith_db *writer = specimen_open(&specimen->copy, SPECIMEN_WRITE);
    ASSUME(writer != NULL);
    answer(batch, writer);
    pith_db_close(writer);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    grpc_slice slice = grpc_slice_from_copied_buffer((const char *)input, size);
    grpc_byte_buffer *message = grpc_raw_byte_buffer_create(&slice, 1);
    grpc_slice_unref(slice);
    struct batch batch = {.role = ROLE_ADMIN};
    pith_status status = batch_unpack(&batch, message, true, MOST_PARSED_BYTES);
    specimen_check(status);
    if (status == STATUS_OK) {
        run(&batch);
    }
    status_free(status);
    batch_free(&batch);
    return 0;
}
