package io.bitcellar.internal.query;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/** Makes random expressions, each with its result by plain set arithmetic. */
record SetModel(Random random, List<BitSet> sources, int lengthBits) {
  private static final int ATOM = 3;

  /** The precedence of a term is that of its outermost operator: 0 for '|', up to {@link #ATOM}. */
  record Term(String text, int precedence, BitSet bits) {
    String within(int outer) {
      return precedence < outer ? "(" + text + ")" : text;
    }
  }

  Term term(int depth) {
    return switch (depth == 0 ? 0 : random.nextInt(9)) {
      case 0 -> source(random.nextInt(sources.size()));
      case 1, 2 -> {
        Term operand = term(depth - 1);
        yield new Term("~" + operand.within(ATOM), ATOM, not(operand.bits));
      }
      case 3 -> binary("|", 0, BitSet::or, depth);
      case 4 -> binary(" ^ ", 1, BitSet::xor, depth);
      case 5, 6 -> binary(" &", 2, BitSet::and, depth);
      default -> call(depth);
    };
  }

  BitSet not(BitSet bits) {
    BitSet result = (BitSet) bits.clone();
    result.flip(0, lengthBits);
    return result;
  }

  BitSet atLeast(int k, List<BitSet> operands) {
    List<BitSet> reached = new ArrayList<>(List.of(not(new BitSet())));
    while (reached.size() <= k) {
      reached.add(new BitSet());
    }
    for (BitSet operand : operands) {
      for (int count = k; count > 0; count--) {
        reached.get(count).or(with(reached.get(count - 1), BitSet::and, operand));
      }
    }
    return reached.get(k);
  }

  BitSet exactly(int k, List<BitSet> operands) {
    return with(atLeast(k, operands), BitSet::andNot, atLeast(k + 1, operands));
  }

  static BitSet with(BitSet a, BiConsumer<BitSet, BitSet> operator, BitSet b) {
    BitSet result = (BitSet) a.clone();
    operator.accept(result, b);
    return result;
  }

  private Term source(int number) {
    return new Term("$" + (number + 1), ATOM, sources.get(number));
  }

  private Term binary(
      String symbol, int precedence, BiConsumer<BitSet, BitSet> operator, int depth) {
    Term a = term(depth - 1);
    Term b = term(random.nextInt(depth));
    String text = a.within(precedence) + symbol + b.within(precedence);
    return new Term(text, precedence, with(a.bits, operator, b.bits));
  }

  private Term call(int depth) {
    List<BitSet> operands = new ArrayList<>();
    List<String> arguments = new ArrayList<>();
    for (int left = 1 + random.nextInt(3); left > 0; left--) {
      if (random.nextBoolean()) {
        int first = random.nextInt(sources.size());
        int last = random.nextInt(first, sources.size());
        operands.addAll(sources.subList(first, last + 1));
        arguments.add("$" + (first + 1) + "..$" + (last + 1));
      } else {
        Term term = term(depth - 1);
        operands.add(term.bits);
        arguments.add(term.text);
      }
    }
    String list = arguments.stream().collect(Collectors.joining(", ", "", ")"));
    int k = random.nextInt(Math.min(operands.size() + 2, random.nextBoolean() ? 4 : 18));
    return switch (random.nextInt(6)) {
      case 0 -> new Term("any(" + list, ATOM, atLeast(1, operands));
      case 1 -> {
        BitSet all = not(new BitSet());
        operands.forEach(all::and);
        yield new Term("all(" + list, ATOM, all);
      }
      case 2, 3 -> new Term("atleast(" + k + "," + list, ATOM, atLeast(k, operands));
      default -> new Term("exactly(" + k + ", " + list, ATOM, exactly(k, operands));
    };
  }
}
