#include "monitor/exposition.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "runtime/utf8.h"

static void add_bytes(struct exposition *page, const char *data, size_t size)
{
    if (page->status == STATUS_OK && size > 0) {
        page->status = buffer_append(page->text, data, size);
    }
}

static void add(struct exposition *page, const char *text)
{
    add_bytes(page, text, strlen(text));
}

static void add_label_value(struct exposition *page, const char *value)
{
    char clean[512];
    size_t size = utf8_escape(value, strlen(value), clean, sizeof(clean));
    for (size_t i = 0; i < size; i++) {
        add(page, clean[i] == '"' || clean[i] == '\\' ? "\\" : "");
        add_bytes(page, &clean[i], 1);
    }
}

void expose_family(struct exposition *page, const char *name, const char *type, const char *help)
{
    const char *const parts[] = {"# HELP ", name, " ", help, "\n# TYPE ", name, " ", type, "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        add(page, parts[i]);
    }
    page->family = name;
}

void expose_sample(struct exposition *page, const char *suffix, const struct label *labels,
                   size_t label_count, double value)
{
    add(page, page->family);
    add(page, suffix);
    for (size_t i = 0; i < label_count; i++) {
        add(page, i == 0 ? "{" : ",");
        add(page, labels[i].name);
        add(page, "=\"");
        add_label_value(page, labels[i].value);
        add(page, i + 1 < label_count ? "\"" : "\"}");
    }
    char number[40];
    (void)snprintf(number, sizeof(number), " %.15g\n", value);
    add(page, number);
}

void expose_labelled(struct exposition *page, const char *label, const char *text, double value)
{
    expose_sample(page, "", &(struct label){label, text}, 1, value);
}

void expose_for_shard(struct exposition *page, uint32_t shard, double value)
{
    char number[16];
    (void)snprintf(number, sizeof(number), "%" PRIu32, shard);
    expose_labelled(page, "shard", number, value);
}

const char *exposition_type_of(const char *name)
{
    const char *ending = strrchr(name, '_');
    return ending != NULL && strcmp(ending, "_total") == 0 ? "counter" : "gauge";
}

void expose_single(struct exposition *page, const char *name, const char *help, double value)
{
    expose_family(page, name, exposition_type_of(name), help);
    expose_sample(page, "", NULL, 0, value);
}
