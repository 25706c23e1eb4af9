#pragma once

#include "somnmf/front/request.hpp"
#include "somnmf/online/passes.hpp"

namespace somnmf::detail::front {

/// What an online fit takes of a request. Its penalty on W counts once for each column.
inline OnlineOptions online_options(const Request& request) {
  const Options& asked = request.options;
  OnlineOptions options;
  options.start = asked.start;
  options.seed = asked.seed;
  options.w0 = asked.w0;
  options.fixed_w = asked.fixed_w;
  options.penalty_w = asked.penalty_w;
  options.penalty_h = asked.penalty_h;
  options.threads = asked.threads;
  return options;
}

/// The request's watcher is told of each pass as of an iteration.
template <class Data>
PassesMade learn_online(const Request& request, const Data& V, Passes passes) {
  if (request.watcher) {
    passes.watcher = [&](int finished, double loss) {
      return request.watcher({0, 1, finished, loss});
    };
  }
  return learn_in_passes(V, request.rank, request.loss, online_options(request), passes);
}

}  // namespace somnmf::detail::front
