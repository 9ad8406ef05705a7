#include "store/memory/policy.h"

/* The newest tick's part in an average, which so covers about half a second. */
#define NEWEST_WEIGHT 0.2
#define UPPER_THRESHOLD 2.0
#define LOWER_THRESHOLD 0.25
/* Even a shard with no load is worth something, so idle ones give up their largest layers first. */
#define LEAST_AVERAGE 0.001
/* Memory moves between two shards that are both in use only if it is worth this much more. */
#define MARGIN 4.0
/* How much longer a request takes on a paged shard. */
#define PAGING_COST 64.0
/* Requests differ in cost, so a shard's blame stays within this factor of its own queue. */
#define MOST_BLAME_FACTOR 16.0

enum {
    BUSY_TICKS = 10,     /* a shorter spike moves nothing */
    SETTLING_TICKS = 15, /* after a change, until the average shows its effect */
    RESTORE_TICKS = 300, /* before a shard that gave up memory gets it back for being spare */
    PAGED_FRACTION = 4,  /* of a paged shard is set aside for its pages */
    SLACK_FRACTION = 64, /* of the memory is left by a raise, so that small dips do not undo it */
};

struct planner {
    struct shard_plan *plans;
    size_t count;
    uint64_t available_bytes;
    uint64_t planned_bytes; /* for the trial rungs */
};

void policy_observe(struct shard_plan *plan, double length, uint64_t requests)
{
    plan->length = length;
    plan->average += NEWEST_WEIGHT * (length - plan->average);
    plan->rate += NEWEST_WEIGHT * ((double)requests - plan->rate);
    if (length > UPPER_THRESHOLD) {
        plan->busy_ticks += plan->busy_ticks < BUSY_TICKS;
    } else {
        plan->busy_ticks -= (unsigned)word_min(plan->busy_ticks, 2);
    }
    plan->settling_ticks -= plan->settling_ticks > 0 && !plan->is_changing;
    plan->ticks_until_restored -= plan->ticks_until_restored > 0;
}

bool policy_is_unsettled(const struct shard_plan *plan)
{
    return plan->average > LEAST_AVERAGE || plan->rate > LEAST_AVERAGE ||
           plan->settling_ticks > 0 || plan->ticks_until_restored > 0;
}

static bool is_busy(const struct shard_plan *plan)
{
    return plan->busy_ticks == BUSY_TICKS && plan->average > UPPER_THRESHOLD;
}

/* ---- Steps ---- */

static uint64_t cost(const struct planner *planner, const struct shard_plan *plan, pith_rung rung)
{
    if (rung != PITH_RUNG_PAGED) {
        return plan->bytes[rung];
    }
    return word_min(plan->bytes[PITH_RUNG_RATE_128] / PAGED_FRACTION,
                    planner->available_bytes / word_max(planner->count, 1));
}

/* The nearest rung above or below whose size differs, or the trial's own if there is none. */
static pith_rung next_rung(const struct planner *planner, const struct shard_plan *plan,
                           int direction)
{
    uint64_t bytes = cost(planner, plan, plan->trial.rung);
    for (int rung = (int)plan->trial.rung + direction;
         rung >= PITH_RUNG_PAGED && rung <= PITH_RUNG_BLOCKS; rung += direction) {
        if (cost(planner, plan, (pith_rung)rung) != bytes) {
            return (pith_rung)rung;
        }
    }
    return plan->trial.rung;
}

/* How much longer a request takes on this rung, which is next to the trial's. */
static double slowdown(const struct shard_plan *plan, pith_rung rung)
{
    if (rung > plan->trial.rung) {
        return plan->trial.rung == PITH_RUNG_PAGED ? 1 / PAGING_COST : 0.5;
    }
    return rung == PITH_RUNG_PAGED ? PAGING_COST : 2;
}

/* Of the higher of the trial's rung and this one. */
static double worth(const struct planner *planner, const struct shard_plan *plan, pith_rung rung)
{
    double bytes =
        (double)cost(planner, plan, rung) - (double)cost(planner, plan, plan->trial.rung);
    return plan->trial.blame * (1 - slowdown(plan, rung)) / bytes;
}

static void move(struct planner *planner, struct shard_plan *plan, pith_rung rung,
                 enum reason reason)
{
    planner->planned_bytes += cost(planner, plan, rung) - cost(planner, plan, plan->trial.rung);
    plan->trial.average *= rung > plan->trial.rung ? 0.5 : slowdown(plan, rung);
    plan->trial.blame *= slowdown(plan, rung);
    plan->trial.rung = rung;
    plan->trial.reason = reason;
}

static bool is_over(const struct planner *planner)
{
    return planner->planned_bytes > planner->available_bytes;
}

static bool is_free_to_move(const struct shard_plan *plan)
{
    return plan->setting == PITH_RUNG_AUTO && plan->settling_ticks == 0;
}

static bool is_idle(const struct shard_plan *plan)
{
    return plan->trial.average < LOWER_THRESHOLD && plan->length < LOWER_THRESHOLD;
}

/* Who may be made to step down. */
struct demand {
    bool overrides_settings;
    double bid; /* what the memory is worth to a busy shard, or 0 if it is the budget that asks */
};

static bool must_give(const struct shard_plan *plan, double lost, struct demand demand)
{
    if (demand.bid == 0) {
        return plan->setting == PITH_RUNG_AUTO || demand.overrides_settings;
    }
    return is_free_to_move(plan) && plan->trial.reason != REASON_BUSY &&
           lost * (is_idle(plan) ? 1 : MARGIN) < demand.bid;
}

/* The shard whose rung is worth least, among those that must give it up; or NULL. */
static struct shard_plan *cheapest(const struct planner *planner, struct demand demand)
{
    struct shard_plan *best = NULL;
    double least = 0;
    for (struct shard_plan *plan = planner->plans; plan < planner->plans + planner->count; plan++) {
        pith_rung lower = next_rung(planner, plan, -1);
        if (lower == plan->trial.rung) {
            continue;
        }
        double lost = worth(planner, plan, lower);
        if (must_give(plan, lost, demand) && (best == NULL || lost < least)) {
            best = plan;
            least = lost;
        }
    }
    return best;
}

/* ---- Keeping to the budget ---- */

/* Settings give way only if they do not fit even with no room for the other shards' pages. */
static bool settings_are_over(const struct planner *planner)
{
    uint64_t bytes = 0;
    for (const struct shard_plan *plan = planner->plans; plan < planner->plans + planner->count;
         plan++) {
        bytes += plan->trial.rung != PITH_RUNG_PAGED ? plan->bytes[plan->trial.rung] : 0;
    }
    return bytes > planner->available_bytes;
}

static void fit_budget(struct planner *planner)
{
    while (is_over(planner)) {
        struct shard_plan *plan = cheapest(planner, (struct demand){0});
        if (plan == NULL && settings_are_over(planner)) {
            plan = cheapest(planner, (struct demand){.overrides_settings = true});
        }
        if (plan == NULL) {
            return;
        }
        move(planner, plan, next_rung(planner, plan, -1), REASON_OVER_BUDGET);
    }
}

/* ---- Helping busy shards ---- */

static bool lacks_slack(const struct planner *planner)
{
    return planner->planned_bytes >
           planner->available_bytes - planner->available_bytes / SLACK_FRACTION;
}

/* Raises the shard one step if enough can be taken from the others, and else changes nothing. */
static bool try_raising(struct planner *planner, struct shard_plan *busy)
{
    uint64_t planned_bytes = planner->planned_bytes;
    for (size_t i = 0; i < planner->count; i++) {
        planner->plans[i].saved = planner->plans[i].trial;
    }
    pith_rung higher = next_rung(planner, busy, 1);
    struct demand demand = {.bid = worth(planner, busy, higher)};
    move(planner, busy, higher, REASON_BUSY);
    struct shard_plan *giver;
    while (lacks_slack(planner) && (giver = cheapest(planner, demand)) != NULL) {
        bool was_idle = giver->average < LOWER_THRESHOLD;
        move(planner, giver, next_rung(planner, giver, -1),
             was_idle ? REASON_IDLE : REASON_LESS_BUSY);
    }
    if (!lacks_slack(planner)) {
        return true;
    }
    for (size_t i = 0; i < planner->count; i++) {
        planner->plans[i].trial = planner->plans[i].saved;
    }
    planner->planned_bytes = planned_bytes;
    return false;
}

/* Whether any shard is busy, and would still be after the trial's steps so far. */
static bool is_pressed(const struct planner *planner)
{
    for (const struct shard_plan *plan = planner->plans; plan < planner->plans + planner->count;
         plan++) {
        if (is_busy(plan) && is_free_to_move(plan) && plan->trial.average > UPPER_THRESHOLD) {
            return true;
        }
    }
    return false;
}

/* It need not be the busy one: the time that it saves goes to the others on its core. */
static struct shard_plan *neediest(const struct planner *planner)
{
    struct shard_plan *best = NULL;
    double most = 0;
    for (struct shard_plan *plan = planner->plans; plan < planner->plans + planner->count; plan++) {
        pith_rung higher = next_rung(planner, plan, 1);
        bool asks = is_free_to_move(plan) && !plan->trial.is_stuck && !plan->is_dormant &&
                    plan->trial.rung >= plan->rung && plan->trial.average > LOWER_THRESHOLD;
        if (asks && higher != plan->trial.rung && higher <= plan->top_rung &&
            worth(planner, plan, higher) > most) {
            best = plan;
            most = worth(planner, plan, higher);
        }
    }
    return best;
}

/* ---- Spare memory ---- */

static bool awaits_room(const struct shard_plan *plan, pith_rung rung)
{
    return plan->setting == PITH_RUNG_AUTO && !plan->is_dormant && plan->trial.rung == rung &&
           rung < plan->stored_rung;
}

/* The lowest go first. What cannot raise a paged shard stays spare, for its pages. */
static void restore(struct planner *planner)
{
    bool any_is_left = false;
    for (pith_rung rung = PITH_RUNG_PAGED; rung < PITH_RUNG_RATE_4 && !any_is_left; rung++) {
        for (struct shard_plan *plan = planner->plans; plan < planner->plans + planner->count;
             plan++) {
            if (!awaits_room(plan, rung)) {
                continue;
            }
            uint64_t step = cost(planner, plan, rung + 1) - cost(planner, plan, rung);
            bool fits = step == 0 || planner->planned_bytes + step <= planner->available_bytes;
            if (fits && (plan->ticks_until_restored == 0 || rung < plan->rung)) {
                move(planner, plan, rung + 1, rung < plan->rung ? plan->trial.reason : REASON_ROOM);
            } else {
                any_is_left |= rung == PITH_RUNG_PAGED;
            }
        }
    }
}

/* ---- Deciding ---- */

/* A shard whose queue is short only thanks to its rung is not idle. As long as its requests keep
 * coming, it keeps the average that it was raised for. */
static double deserved_average(const struct shard_plan *plan)
{
    double share = plan->rate < plan->earned_rate ? plan->rate / plan->earned_rate : 1;
    double earned = plan->earned_average * share * share;
    return LEAST_AVERAGE + (earned > plan->average && !is_busy(plan) ? earned : plan->average);
}

static void start_trial(struct planner *planner, struct shard_plan *plan)
{
    plan->is_dormant &= !is_busy(plan);
    plan->trial = (struct trial){plan->rung, .average = deserved_average(plan)};
    bool is_kept_down = plan->setting > plan->rung && plan->ticks_until_restored > 0;
    if (plan->setting != PITH_RUNG_AUTO && !plan->is_dormant && !is_kept_down) {
        plan->trial.rung = plan->setting;
        plan->trial.reason = REASON_SETTING;
    }
    planner->planned_bytes += cost(planner, plan, plan->trial.rung);
}

/* In steps through the suffix array, roughly. */
static double work(const struct shard_plan *plan)
{
    if (plan->rung == PITH_RUNG_PAGED) {
        return plan->rate * CSA_SPARSEST_RATE * PAGING_COST;
    }
    return plan->rate * (CSA_SPARSEST_RATE >> (plan->rung - PITH_RUNG_RATE_128));
}

/* Shards take turns on a core, so nearly all of an overload waits in the hottest one's queue,
 * whichever shards use up the time. The waiting is therefore blamed on them by their work. */
static void share_blame(struct planner *planner)
{
    double all_waiting = 0;
    double all_work = 0;
    for (size_t i = 0; i < planner->count; i++) {
        all_waiting += planner->plans[i].trial.average;
        all_work += work(&planner->plans[i]);
    }
    for (struct shard_plan *plan = planner->plans; plan < planner->plans + planner->count; plan++) {
        double share = all_work > 0 ? all_waiting * work(plan) / all_work : 0;
        double least = plan->trial.average / MOST_BLAME_FACTOR;
        double most = plan->trial.average * MOST_BLAME_FACTOR;
        plan->trial.blame = share < least ? least : share > most ? most : share;
    }
}

static void adopt_trial(struct shard_plan *plan)
{
    const struct trial *trial = &plan->trial;
    plan->reason = trial->rung != plan->rung ? trial->reason : REASON_NONE;
    if (plan->reason == REASON_NONE) {
        return;
    }
    if (plan->reason != REASON_ROOM) {
        bool is_earned = plan->reason == REASON_BUSY;
        plan->earned_average = is_earned ? trial->average : 0;
        plan->earned_rate = is_earned ? plan->rate : 0;
        plan->settling_ticks = SETTLING_TICKS;
    }
    if (trial->rung < plan->rung && plan->reason != REASON_SETTING) {
        plan->ticks_until_restored = RESTORE_TICKS;
    }
    plan->rung = trial->rung;
}

void policy_decide(struct shard_plan *plans, size_t count, uint64_t available_bytes)
{
    struct planner planner = {plans, count, available_bytes, 0};
    for (size_t i = 0; i < count; i++) {
        start_trial(&planner, &plans[i]);
    }
    share_blame(&planner);
    fit_budget(&planner);
    for (struct shard_plan *busy; is_pressed(&planner) && (busy = neediest(&planner)) != NULL;) {
        busy->trial.is_stuck = !try_raising(&planner, busy);
    }
    restore(&planner);
    for (size_t i = 0; i < count; i++) {
        adopt_trial(&plans[i]);
    }
}

void policy_set(struct shard_plan *plan, pith_rung setting)
{
    plan->ticks_until_restored = setting != plan->setting ? 0 : plan->ticks_until_restored;
    plan->setting = setting;
}
