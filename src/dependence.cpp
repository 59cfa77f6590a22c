#include <pybind11/stl.h>

#include <limits>
#include <memory>
#include <tuple>

#include "bridge.hpp"
#include "dependence/block_generator.hpp"

namespace sojourn::bridge {
namespace {

using namespace dependence;
using EntryArrays = std::tuple<Array<std::int64_t>, Array<std::int64_t>, Array<double>>;

bool within(std::span<const std::int64_t> indices, std::int64_t least, std::size_t end) {
    return std::ranges::all_of(indices,
                               [&](auto i) { return least <= i && i < std::int64_t(end); });
}

Entries checked(const EntryArrays& arrays, std::size_t size) {
    const auto& [rows, columns, values] = arrays;
    require(rows.size() == values.size() && columns.size() == values.size() &&
                within(view(rows), 0, size) && within(view(columns), 0, size),
            "the entries of a factor of the generator do not fit its size.");
    return {view(rows), view(columns), view(values)};
}

std::unique_ptr<markov::Generator> block_generator(std::size_t count, std::size_t length,
                                                   const EntryArrays& terms,
                                                   const Array<std::int64_t>& kinds,
                                                   const std::vector<EntryArrays>& inner) {
    Blocks blocks{count, length, checked(terms, count), view(kinds), {}};
    for (const auto& arrays : inner) blocks.inner.push_back(checked(arrays, length));
    require(length >= BlockProduct::strip && length <= BlockProduct::longest &&
                count <= std::numeric_limits<std::int32_t>::max() / length &&
                blocks.kinds.size() == blocks.terms.size() &&
                within(blocks.kinds, -1, inner.size()),
            "the blocks of the generator do not fit together.");
    const WithoutGil unlocked;
    return std::make_unique<BlockGenerator>(blocks);
}

}  // namespace

void bind_dependence(py::module_ module) { module.def("block_generator", block_generator); }

}  // namespace sojourn::bridge
