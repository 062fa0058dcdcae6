// LEMON's flow algorithms behind C functions, for ctypes. Each returns the seconds spent after the graph is built,
// or a negative number if there is no optimum. Values have 32 bits, which is LEMON's fastest setting.
#include <chrono>

#include <lemon/capacity_scaling.h>
#include <lemon/cost_scaling.h>
#include <lemon/network_simplex.h>
#include <lemon/preflow.h>
#include <lemon/smart_graph.h>

struct Columns {
  int node_count, arc_count, source, sink;
  const int *tail, *head, *capacity, *cost, *supply;
};

namespace {

using Digraph = lemon::SmartDigraph;
using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

template <class Map>
void add_arcs(const Columns& columns, Digraph& digraph, Map& capacity) {
  digraph.reserveNode(columns.node_count);
  digraph.reserveArc(columns.arc_count);
  for (int v = 0; v < columns.node_count; ++v) digraph.addNode();
  for (int a = 0; a < columns.arc_count; ++a) {
    auto arc = digraph.addArc(Digraph::nodeFromId(columns.tail[a]), Digraph::nodeFromId(columns.head[a]));
    capacity[arc] = columns.capacity[a];
  }
}

template <class Method>
double min_cost(const Columns& columns, long long* optimum) {
  Digraph digraph;
  Digraph::ArcMap<int> capacity(digraph);
  add_arcs(columns, digraph, capacity);
  Digraph::ArcMap<int> cost(digraph);
  Digraph::NodeMap<int> supply(digraph);
  for (int a = 0; a < columns.arc_count; ++a) cost[Digraph::arcFromId(a)] = columns.cost[a];
  for (int v = 0; v < columns.node_count; ++v) supply[Digraph::nodeFromId(v)] = columns.supply[v];

  const auto start = Clock::now();
  Method method(digraph);
  method.upperMap(capacity).costMap(cost).supplyMap(supply);
  if (method.run() != Method::OPTIMAL) return -1;
  const double seconds = seconds_since(start);
  *optimum = method.template totalCost<long long>();
  return seconds;
}

}  // namespace

extern "C" {

double simplex(const Columns* in, long long* optimum) { return min_cost<lemon::NetworkSimplex<Digraph>>(*in, optimum); }
double scaling(const Columns* in, long long* optimum) { return min_cost<lemon::CostScaling<Digraph>>(*in, optimum); }
double capacity(const Columns* in, long long* optimum) { return min_cost<lemon::CapacityScaling<Digraph>>(*in, optimum); }

// Excesses add up several capacities, so these have 64 bits.
double preflow(const Columns* in, long long* optimum) {
  Digraph digraph;
  Digraph::ArcMap<long long> room(digraph);
  add_arcs(*in, digraph, room);
  const auto start = Clock::now();
  lemon::Preflow<Digraph, decltype(room)> method(digraph, room, Digraph::nodeFromId(in->source),
                                                 Digraph::nodeFromId(in->sink));
  method.run();
  *optimum = method.flowValue();
  return seconds_since(start);
}
}
