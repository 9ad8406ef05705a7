#include "cluster/etcd/outlook.h"

struct outlook *outlook_hold(struct outlook *outlook)
{
    if (outlook != NULL) {
        outlook->holders++;
    }
    return outlook;
}

void outlook_release(struct outlook *outlook)
{
    if (outlook == NULL || --outlook->holders > 0) {
        return;
    }
    map_free(&outlook->map);
    status_free(outlook->damage);
    VECTOR_FREE(&outlook->attendees);
    memory_free(outlook);
}

static pith_status take_map(struct survey *survey, const struct etcd_entry *entry)
{
    struct outlook *outlook = survey->outlook;
    survey->map_revision = entry->mod_revision;
    pith_status status = map_decode(entry->value, entry->mod_revision, &outlook->map);
    if (status_code(status) == STATUS_RESOURCE_EXHAUSTED) {
        return status;
    }
    outlook->has_map = status == STATUS_OK;
    outlook->damage = status;
    if (!outlook->has_map) {
        map_free(&outlook->map);
    }
    return STATUS_OK;
}

/* A key with no lease or no address was not put there by a server. */
static pith_status take_attendee(struct survey *survey, const struct etcd_entry *entry,
                                 uint64_t member, uint64_t session)
{
    struct outlook *outlook = survey->outlook;
    struct address address;
    pith_status flaw = address_parse(entry->value, &address);
    bool attends = flaw == STATUS_OK && member != NO_MEMBER && entry->lease != 0;
    status_free(flaw);
    if (!attends) {
        return STATUS_OK;
    }
    struct attendee attendee = {.id = member, .session = entry->lease};
    address_format(&address, attendee.address);
    if (outlook->coordinator == NO_MEMBER || entry->create_revision < survey->elected_revision) {
        outlook->coordinator = member;
        survey->elected_revision = entry->create_revision;
    }
    if (entry->lease == session) {
        outlook->session = session;
    }
    return VECTOR_PUSH(&outlook->attendees, attendee);
}

pith_status survey_make(const struct cluster_keys *keys, const struct etcd_reading *reading,
                        uint64_t session, struct survey *survey)
{
    struct outlook *outlook = memory_zeroed(1, sizeof(*outlook));
    if (outlook == NULL) {
        return status_no_memory();
    }
    atomic_init(&outlook->holders, 1);
    outlook->revision = reading->revision;
    *survey = (struct survey){.outlook = outlook, .key_count = reading->count};
    pith_status status = STATUS_OK;
    for (size_t i = 0; status == STATUS_OK && i < reading->count; i++) {
        const struct etcd_entry *entry = &reading->entries[i];
        if (survey->map_revision == 0 && bytes_equal(entry->key, pith_string(keys->map))) {
            status = take_map(survey, entry);
        } else {
            status = take_attendee(survey, entry, cluster_keys_member(keys, entry->key), session);
        }
    }
    if (status != STATUS_OK) {
        outlook_release(outlook);
    }
    return status;
}
