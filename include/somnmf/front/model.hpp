#pragma once

#include "somnmf/front/request.hpp"
#include "somnmf/sets/unimodal.hpp"
#include "somnmf/terms/graph.hpp"
#include "somnmf/terms/smoothness.hpp"

// The terms and sets that a request names.
namespace somnmf::detail::front {

/// The length of the image's lines if it has this many pixels, and otherwise 0.
inline Index image_line(const std::vector<int>& shape, Index pixels) {
  const bool fits = shape.size() == 2 && shape[0] > 0 && Index{shape[0]} * shape[1] == pixels;
  return fits ? shape[1] : 0;
}

inline void set_model(Request& request, Index rows, Index columns) {
  Options& options = request.options;
  const std::vector<int>& shape = request.image_shape;
  if (!shape.empty() && image_line(shape, rows) + image_line(shape, columns) == 0) {
    refuse({"`image_shape` must be a height and a width, whose product is V's ", rows, " rows or ",
            columns, " columns"});
  }
  const auto smoothness = [&](double weight, Index length) {
    std::vector<std::shared_ptr<const Term>> terms;
    if (weight > 0)
      terms.push_back(std::make_shared<Smoothness>(weight, image_line(shape, length)));
    return terms;
  };
  options.terms_w = smoothness(request.smooth_w, rows);
  options.terms_h = smoothness(request.smooth_h, columns);
  if (const auto& graph = request.graph_h; graph.size() > 0) {
    if (graph.rows() != columns || graph.cols() != columns) {
      refuse({"`graph_h` is ", graph.rows(), " x ", graph.cols(),
              "; it must have a row and a column for each of V's ", columns, " columns"});
    }
    const auto term = std::make_shared<Graph>(graph, request.graph_weight);
    if (request.graph_weight > 0) options.terms_h.push_back(term);
  }
  if (request.unimodal_w) options.set_w = std::make_shared<Unimodal>();
  if (request.unimodal_h) options.set_h = std::make_shared<Unimodal>();
  if (options.robust && request.has_uncertainties && !options.robust_scale)
    options.robust_scale = 1;
}

}  // namespace somnmf::detail::front
