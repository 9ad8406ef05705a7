/* WordNet as a graph: a node for each synset, and an edge for each pointer. */
#include "bench/generate/generate.h"
#include "bench/generate/synsets.h"

struct node_writer {
    struct output *output;
    byte_buffer words;
};

static pith_status write_node(void *context, const struct synset *synset)
{
    struct node_writer *writer = context;
    byte_buffer *words = &writer->words;
    words->count = 0;
    for (size_t i = 0; i < synset->word_count; i++) {
        TRY(buffer_append(words, "; ", i > 0 ? 2 : 0));
        TRY(buffer_append(words, synset->words[i].data, synset->words[i].size));
    }
    TRY(output_text(writer->output, (pith_bytes){synset->id, SYNSET_ID_BYTES}, ','));
    TRY(output_text(writer->output, synset->words[0], ','));
    TRY(output_text(writer->output, (pith_bytes){words->items, words->count}, ','));
    TRY(output_text(writer->output, pith_string(synset->part_of_speech), ','));
    TRY(output_number(writer->output, synset->lexicographer_file, ','));
    return output_text(writer->output, synset->gloss, '\n');
}

pith_status generate_wordnet_nodes(struct recipe *recipe, struct output *output)
{
    TRY(output_bytes(output, pith_string("id,name,words,pos,lexfile,gloss\n")));
    struct node_writer writer = {.output = output};
    pith_status status = synsets_read(recipe->source, write_node, &writer);
    VECTOR_FREE(&writer.words);
    return status;
}

static pith_status write_edges(void *output, const struct synset *synset)
{
    for (size_t i = 0; i < synset->pointer_count; i++) {
        const struct synset_pointer *pointer = &synset->pointers[i];
        TRY(output_text(output, (pith_bytes){synset->id, SYNSET_ID_BYTES}, ','));
        TRY(output_text(output, (pith_bytes){pointer->target, SYNSET_ID_BYTES}, ','));
        TRY(output_text(output, pith_string(pointer->relation), '\n'));
    }
    return STATUS_OK;
}

pith_status generate_wordnet_edges(struct recipe *recipe, struct output *output)
{
    TRY(output_bytes(output, pith_string("src,dst,type\n")));
    return synsets_read(recipe->source, write_edges, output);
}
