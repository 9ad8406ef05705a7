/* Where the bytes of segment files go. */
#ifndef PITH_STORE_SEGMENT_SIZES_H
#define PITH_STORE_SEGMENT_SIZES_H

enum component {
    COMPONENT_IDS,
    COMPONENT_NODE_PROPERTIES, /* with labels */
    COMPONENT_ADJACENCY,
    COMPONENT_EDGE_PROPERTIES,
    COMPONENT_TEXTS,
    COMPONENT_SAMPLES, /* of every suffix array */
    COMPONENT_BLOCKS,
    COMPONENT_COUNT,
};

#endif
