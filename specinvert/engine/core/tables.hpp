// What a kernel needs to know of a window and a bank: the FFT's passes, and where each bin lands.
#pragma once

#include <vector>

#include "kernel.hpp"

namespace specinvert::PRECISION {

constexpr Index max_n_fft = 1 << 20;

void require_range(const char* name, Index value, Index most);

// A bank, as each bin's two bands and its weights in them; or no bands. A wide one has `starts`,
// where each band begins in a list of bins and their weights.
struct BankTable {
    int bands = 0;
    bool squared = false;
    std::vector<int> indices;
    std::vector<Real> weights;
    std::vector<int> starts;
};

// It owns what its Transform points to.
class Tables : public Transform {
public:
    Tables(const std::vector<Real>& window, Index hop, const BankTable& bank, int lanes);
    Tables(const Tables&) = delete;

    const int n_fft;
    std::vector<int> slot_bins, bound_slots;  // the bin of each slot, and the row of each bound
    std::vector<BankSlot> bank_bins;

private:
    void plan_window(const std::vector<Real>& window);
    void plan_passes(int length);
    void plan_halves();
    void plan_odd();
    void plan_chirps();
    int points() const { return is_halved ? n_fft / 2 : n_fft; }
    int position(int k) const;
    template <class Value>
    const Twiddle* table(int count, Value value);
    void add_pair(int bin, int a, int b, Twiddle twiddle);
    void plan_bank(const BankTable& mel);
    void plan_narrow_bank(const BankTable& mel);
    void plan_wide_bank(const BankTable& mel);

    const int lanes_;
    std::vector<Real> analysis_window_, synthesis_window_, weights_;
    std::vector<std::vector<Twiddle>> twiddles_;
    std::vector<Pass> passes_;
    std::vector<Group> groups_;
    std::vector<Pair> pairs_;
    std::vector<BankSlot> bank_slots_;
    std::vector<int> bank_starts_;
    std::vector<BankEntry> bank_entries_;
};

}  // namespace specinvert::PRECISION
