#include "tables.hpp"

#include <algorithm>
#include <complex>
#include <numeric>
#include <stdexcept>
#include <string>

namespace specinvert::PRECISION {
namespace {

using Exact = std::complex<double>;

// The radices of a complex FFT of this size, or none if its prime factors above 7 add up to more
// than `budget`: a pass costs as much as its radix. The first must be small. The odd ones come
// early, so that the later strides are among the constants of fft.hpp.
std::vector<int> factorize(Index size, int budget = max_radix) {
    std::vector<int> radices;
    for (const int radix : {8, 4, 2, 7, 5, 3})
        // A factor of 16 goes faster as 4 * 4 than as 8 * 2.
        while (size % radix == 0 && !(radix == 8 && size % 32 == 16)) {
            radices.push_back(radix);
            size /= radix;
        }
    if (radices.empty()) return {};
    for (int prime = 11; prime <= budget; prime += 2)
        for (; prime <= budget && size % prime == 0; size /= prime, budget -= prime) radices.push_back(prime);
    if (size > 1) return {};
    std::stable_partition(radices.begin() + 1, radices.end(), [](int radix) { return radix % 2; });
    return radices;
}

// The length of at least this many points whose passes do the least work.
int convolution_length(int least) {
    const auto work = [](Index length) { return length * (factorize(length).size() + 1); };
    int best = 0;
    for (int length = least; !best || length < least + least / 4; ++length)
        if (!factorize(length, 0).empty() && (!best || work(length) < work(best))) best = length;
    return best;
}

// exp(-2 pi i k / n)
Exact root(Index k, Index n) { return std::polar(1.0, -2 * 3.14159265358979323846 * (k % n) / n); }

Twiddle rounded(Exact z) { return {static_cast<Real>(z.real()), static_cast<Real>(z.imag())}; }

// What the kernel's forward passes make of x, in double precision.
void transform(const std::vector<Pass>& passes, std::vector<Exact>& x) {
    const Index size = static_cast<Index>(x.size());
    std::vector<Exact> roots, next(size);
    for (Index k = 0; k < size; ++k) roots.push_back(root(k, size));
    for (const Pass& pass : passes) {
        const Index length = Index{pass.radix} * pass.stride;
        for (Index at = 0; at < size; ++at) {
            const Index block = at - at % length, q = at % length / pass.stride;
            next[at] = 0;
            for (Index n = at % pass.stride; n < length; n += pass.stride)
                next[at] += x[block + n] * roots[n * q % length * (size / length)];
        }
        x.swap(next);
    }
}

}  // namespace

void require_range(const char* name, Index value, Index most) {
    if (value < 1 || value > most)
        throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) +
                                    ", expected 1 to " + std::to_string(most));
}

Tables::Tables(const std::vector<Real>& window, Index hop_length, const BankTable& mel, int lanes)
    : Transform{}, n_fft(static_cast<int>(window.size())), lanes_(lanes) {
    require_range("n_fft", static_cast<Index>(window.size()), max_n_fft);
    require_range("hop", hop_length, n_fft);
    hop = static_cast<int>(hop_length);
    bins = n_fft / 2 + 1;
    is_halved = n_fft % 2 == 0;
    is_chirped = factorize(points()).empty();
    plan_window(window);
    if (is_chirped) plan_chirps();
    else plan_passes(points());
    if (is_halved) plan_halves();
    else plan_odd();
    groups = groups_.data();
    n_groups = static_cast<int>(groups_.size());
    pairs = pairs_.data();
    weights = weights_.data();
    plan_bank(mel);
}

// Leaves out the zeros at its ends, in whole cache lines, but keeps a hop.
void Tables::plan_window(const std::vector<Real>& window) {
    int end = n_fft;
    while (first < n_fft - hop && window[first] == 0) ++first;
    while (end > first + hop && window[end - 1] == 0) --end;
    first -= first % 16;
    width = std::min((end + 15) / 16 * 16, n_fft) - first;
    // Skipping them has a price too, but in a convolution it shortens the FFT.
    if (!is_chirped && (!is_halved || 3 * width > 2 * n_fft)) first = 0, width = n_fft;
    synthesis_window_.assign(window.begin() + first, window.begin() + first + width);
    // The split into pairs doubles them.
    for (const Real value : synthesis_window_) analysis_window_.push_back(is_halved ? value / 2 : value);
    analysis_window = analysis_window_.data();
    synthesis_window = synthesis_window_.data();
}

void Tables::plan_passes(int length) {
    for (const int radix : factorize(length)) {
        const int stride = length / radix;
        const auto twiddle = [&](Index i) { return root(i / (radix - 1) * (i % (radix - 1) + 1), length); };
        const int half = radix / 2;
        const auto turn = [&](Index i) { return conj(root((i / half + 1) * (i % half + 1), radix)); };
        passes_.push_back({radix, stride, table(stride * (radix - 1), twiddle), table((half + 1) * half, turn)});
        length = stride;
    }
    passes = passes_.data();
    n_passes = static_cast<int>(passes_.size());
    pitch = passes[0].stride + 1;
}

// Where output k of the complex DFT is left.
int Tables::position(int k) const {
    if (is_chirped) return k + k / passes[0].stride;
    int at = 0;
    for (const Pass& pass : passes_) {
        at += k % pass.radix * (&pass == passes ? pitch : pass.stride);
        k /= pass.radix;
    }
    return at;
}

template <class Value>
const Twiddle* Tables::table(int count, Value value) {
    std::vector<Twiddle>& values = twiddles_.emplace_back();
    for (Index i = 0; i < count; ++i) values.push_back(rounded(value(i)));
    return values.data();
}

void Tables::add_pair(int bin, int a, int b, Twiddle twiddle) {
    const Real share = 2 * bin == bins - 1 ? 0.5 : 1;
    pairs_.push_back({2 * lanes_ * a, 2 * lanes_ * b, twiddle, share});
    ++n_pairs;
    for (const int k : {bin, bins - 1 - bin}) {
        slot_bins.push_back(k);
        weights_.push_back(2 * k % n_fft ? 2 * share : share);
    }
}

// A convolution is finished before any bin is mapped, so it counts as one block.
void Tables::plan_halves() {
    const int half = points(), blocks = is_chirped ? 1 : passes[0].radix;
    const auto add = [&](int k) {
        add_pair(k, position(k), position((half - k) % half), rounded(root(k, n_fft)));
    };
    for (int block = 0; 2 * block <= blocks; ++block) {
        const int partner = (blocks - block) % blocks, begin = n_pairs;
        if (block == 0) add(0);
        if (half % 2 == 0 && half / 2 % blocks == block) add(half / 2);
        const int plain = n_pairs;
        for (int k = block ? block : blocks; (partner == block ? 2 * k : k) < half; k += blocks) add(k);
        groups_.push_back({{block, partner}, begin, plain, n_pairs});
    }
}

// The later half of the blocks mirrors the earlier, so its bins are read there. Going back, each
// place that holds a bin counts twice, and the others count for nothing.
void Tables::plan_odd() {
    const int blocks = passes[0].radix;
    const auto sign = [&](int k) { return !is_chirped && 2 * (k % blocks) > blocks ? -1.0_r : 1.0_r; };
    const auto place = [&](int k) { return position(sign(k) < 0 ? n_fft - k : k); };
    for (int k = 0, other = bins - 1; k <= other; ++k, --other)
        add_pair(k, place(k), place(other), {sign(k), sign(other)});
    groups_.push_back({{}, 0, n_pairs, n_pairs});
    if (is_chirped) return;
    std::vector<double> counts(n_fft);
    for (int k = 0; k < bins; ++k) counts[place(k) - place(k) / pitch] = k ? 2 : 1;
    chirps.points = table(width, [](Index) { return 1.0; });
    chirps.filter = table(n_fft, [&](Index j) { return counts[j]; });
}

// With c(j) = exp(-i pi j^2 / N), the DFT's exp(-2 pi i k n / N) is c(k) c(n) / c(k - n).
void Tables::plan_chirps() {
    const int inputs = is_halved ? width / 2 : width, outputs = is_halved ? points() : bins;
    const int length = convolution_length(inputs + outputs);
    plan_passes(length);
    const auto chirp = [&](Index j) { return root(j * j, 2 * Index{points()}); };
    std::vector<Exact> response(length);
    for (int j = 1 - inputs; j < outputs; ++j) response[(j + length) % length] = 1.0 / length / chirp(j);
    transform(passes_, response);
    const auto of_output = [&](Index k) { return chirp(k) * root(k * first * points() / n_fft, points()); };
    chirps = {outputs, table(inputs, chirp), table(length, [&](Index j) { return response[j]; }),
              table(outputs, of_output),
              table(outputs, [&](Index k) { return of_output(k) * (k && !is_halved ? 2.0 : 1.0); })};
}

void Tables::plan_bank(const BankTable& mel) {
    bound_slots = slot_bins;
    if (!mel.bands) return;
    require_range("bands", mel.bands, max_n_fft);
    bank.bands = mel.bands;
    bank.squared = mel.squared;
    if (mel.starts.empty()) plan_narrow_bank(mel);
    else plan_wide_bank(mel);
    for (const int bin : slot_bins) {
        BankSlot& slot = bank_slots_.emplace_back(bank_bins[bin]);
        if (2 * bin == bins - 1)  // that bin has two slots
            for (Real& weight : slot.weights) weight *= 0.5_r;
    }
    bank.slots = bank_slots_.data();
    bound_slots.resize(mel.bands);
    std::iota(bound_slots.begin(), bound_slots.end(), 0);
}

void Tables::plan_narrow_bank(const BankTable& mel) {
    if (static_cast<Index>(mel.indices.size()) != 2 * bins || mel.weights.size() != mel.indices.size())
        throw std::invalid_argument("expected two bands and two weights for each bin");
    for (const int band : mel.indices) require_range("a band's number", Index{band} + 1, mel.bands);
    for (Index bin = 0; bin < bins; ++bin) {
        const Real a = mel.weights[2 * bin], b = mel.weights[2 * bin + 1];
        const Real total = a + b > 0 ? a + b : 1;
        bank_bins.push_back(
            {{mel.indices[2 * bin], mel.indices[2 * bin + 1]}, {a, b}, {a / total, b / total}});
    }
    bank.sums = mel.bands;
}

// Each bin is a band of its own to the slots, so the passes over the spectrum need no other code.
void Tables::plan_wide_bank(const BankTable& mel) {
    const Index count = static_cast<Index>(mel.indices.size());
    if (static_cast<Index>(mel.starts.size()) != mel.bands + 1 || mel.starts.front() != 0 ||
        mel.starts.back() != count || !std::is_sorted(mel.starts.begin(), mel.starts.end()) ||
        mel.weights.size() != mel.indices.size())
        throw std::invalid_argument("expected a run of bins and weights for each band");
    for (const int bin : mel.indices) require_range("a bin's number", Index{bin} + 1, bins);
    std::vector<Real> totals(bins);
    for (Index i = 0; i < count; ++i) totals[mel.indices[i]] += mel.weights[i];
    for (Index i = 0; i < count; ++i) {
        const Real total = totals[mel.indices[i]];
        bank_entries_.push_back({mel.indices[i], mel.weights[i], total > 0 ? mel.weights[i] / total : 0});
    }
    for (int bin = 0; bin < bins; ++bin) bank_bins.push_back({{bin, bin}, {1, 0}, {1, 0}});
    bank_starts_ = mel.starts;
    bank.sums = bins;
    bank.wide = {bank_starts_.data(), bank_entries_.data()};
}

}  // namespace specinvert::PRECISION
