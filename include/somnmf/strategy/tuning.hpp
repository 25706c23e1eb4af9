#pragma once

#include <algorithm>

#include "somnmf/kernel/base.hpp"

namespace somnmf::detail {

/// Every tuned number of the default strategy. `python -m bench.quality` shows what a change does.
struct Tuning {
  /// A caller who allows fewer iterations wants to see the first ones, and gets no search.
  int fewest_iterations = 10;

  // Stand-ins for V.

  /// A sketch has this many vectors for each component, and some more, to hold the spare ones too.
  Index sketch_per_component = 2;
  Index sketch_extra = 10;
  /// It is used if a pass over it costs at most this share of one over V. Zero turns it off.
  double sketch_cost = 0.4;
  /// Below this share of V's size, a loss is no longer far above the sketch's own error.
  double sketch_accuracy = 1e-5;
  /// Iterations on it are cheap, so the components may take long to settle there.
  Index most_on_sketch = 400;
  /// If they have, and one of the first iterations on V turns none by this angle, it was right.
  double sketched_turn = 0.003;
  /// Float ends once an iteration gains less than this, or the loss is less than that, in units of
  /// its noise. On a sketch it ends sooner: the noise breaks the momentum, and double costs little.
  double least_gain = 0.1;
  double least_gain_on_sketch = 2;
  double least_loss = 100;

  // Samples of the columns.

  /// A sample has this many columns at least, and for each component. It is taken if that is at
  /// most this share of all.
  Index least_sample = 4000;
  Index sample_per_component = 200;
  double sample_share = 0.2;
  /// Of a V that is read in blocks, it holds no more than a block, or than so many entries.
  double most_sampled_entries = 0x1p23;
  /// The columns that fit worst are added to it, as this share of it.
  double misfit_share = 0.25;
  Index most_on_sample = 100;
  /// Each of its components takes in this share of the mean one, in place of its zeros.
  double sample_lift = 0.05;
  /// If the squared sine between each component and the span of the others is at least this, no
  /// movement is slow. The run then ends once a single iteration turns none by this angle.
  double distinct = 0.5;
  double sampled_turn = 0.04;
  /// Momentum would only overshoot there, so it waits for so many iterations.
  int sampled_delay = 4;

  // The search for a start.

  /// Spare components, as a share of the rank and at least. More find no better minima; none turns
  /// the search off.
  double spare_share = 0.25;
  Index fewest_spares = 2;
  /// With weights or a mask there is no proxy and no SVD, and the first fit is the only chance.
  Index weighted_multiple = 2;
  /// A fit that only explores ends once the last third of its iterations, and at least this many,
  /// have gained less than this share. Its components have then taken their places.
  Index explore_window = 4;
  double explore_gain = 0.01;
  Index most_exploring = 60;
  /// A float's noise above this share of the objective hides too much of that gain.
  double explore_noise = 1e-4;

  // The least-squares fit from which other losses start.

  /// It ends by `explore_gain` too, but its iterations are cheap, and it takes this many at least:
  /// at first, and after a merge.
  Index proxy_window = 10;
  Index merged_window = 5;
  Index most_on_proxy = 60;
  /// The spare components that it leaves for the true loss to merge. Each costs passes over V.
  Index proxy_spares = 2;
  /// Added to each row's and column's sum, as a share of the mean one, before they give weights.
  /// In sparse counts, a word that occurs once would else weigh as much as any.
  double sparse_prior = 0.5;
  double dense_prior = 1e-6;
  /// Its zeros are lifted by this share of a component's mean, as the loss is steep at zero.
  double lift = 0.02;

  // Plateaus.

  /// The first iteration at which a run that has not ended looks for one. The next are each twice
  /// as late.
  int first_look = 25;
  /// Components that were seeded anew must gain this share, or the run goes on without them.
  double reseed_gain = 0.01;

  // The end of a run without a tolerance.

  /// Movement is measured over this many iterations, or this share of all so far if that is more.
  /// So what is still to come, if it shrinks as it has, is a few times the last measure.
  Index shortest_window = 3;
  double window_share = 0.25;
  /// Settled components have turned by less than this angle in the last window. Early on it is
  /// strict, as a run that leaves a saddle begins slowly; past the age, it grows with the window.
  double settled_turn = 0.004;
  Index turn_age = 12;
  /// A turn of more than this share of all the way so far counts for more, by up to that factor.
  double usual_share = 0.1;
  double most_weight = 3;
  /// Each iteration must also have gained less than this share of the objective: a hundred times
  /// what one does near a tolerance of 1e-4. A steady gain beside little turning is a saddle.
  double settled_gain = 1e-5;
  /// And all of the window less than this share.
  double slight_gain = 2e-3;
  /// Components that drift are no better for more iterations, so up to this share then passes.
  double slight_drifting_gain = 5e-3;
  /// A KKT residual at which nothing is left to move, however the components came there.
  double stationary = 1e-6;
  /// Components drift if, three windows in a row, half of them have turned by this angle in the
  /// mean iteration, with more than `settled_gain`.
  double drift_turn = 0.0025;
  /// That is believed only at this age, and once the iterations times the rank come to that. At a
  /// low rank they are cheap, and a valley is short.
  Index drift_age = 40;
  Index drift_patience = 2000;
  /// Or if they have not settled after this many iterations, and gain little.
  Index longest_settling = 400;

  Index window_after(Index iterations) const {
    return std::max(shortest_window,
                    static_cast<Index>(window_share * static_cast<double>(iterations)));
  }
};

class Run;

/// See strategy/auto.hpp. It is a template so that it can be compiled with each precision's engine.
template <class T>
void run_auto(Run& run, const Tuning& tuning);

}  // namespace somnmf::detail
