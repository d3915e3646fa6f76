package io.bitcellar.tools.transfer.spool;

import java.io.Closeable;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/** Adds up any number of amounts by column and id, in about 30 MiB of heap. It is a merge sort. */
final class TotalSorter implements Closeable {
  private static final int BATCH_AMOUNTS = 1 << 18;
  private static final int END = -1;

  record Total(int column, long id, BigDecimal value) implements Comparable<Total> {
    @Override
    public int compareTo(Total other) {
      return column != other.column
          ? Integer.compare(column, other.column)
          : Long.compare(id, other.id);
    }
  }

  @FunctionalInterface
  interface Visitor {
    void visit(Total total) throws IOException;
  }

  private record Head(Total total, SpoolReader rest) {}

  private final int batchAmounts;
  private final List<Total> batch = new ArrayList<>();
  private final SortedRuns runs = new SortedRuns(this::writeJoined);

  TotalSorter() {
    this(BATCH_AMOUNTS);
  }

  TotalSorter(int batchAmounts) {
    this.batchAmounts = batchAmounts;
  }

  void add(int column, long id, BigDecimal value) throws IOException {
    batch.add(new Total(column, id, value));
    if (batch.size() == batchAmounts) {
      endRun();
    }
  }

  /** Visits each total once, in order. May be repeated. */
  void forEach(Visitor visitor) throws IOException {
    if (!batch.isEmpty()) {
      endRun();
    }
    merge(visitor);
  }

  @Override
  public void close() throws IOException {
    runs.close();
  }

  private void endRun() throws IOException {
    Collections.sort(batch);
    runs.add(
        spool -> {
          DataOutputStream out = new DataOutputStream(spool);
          for (Total total : batch) {
            write(total, out);
          }
          out.writeInt(END);
          batch.clear();
        });
  }

  private void writeJoined(Spool spool) throws IOException {
    DataOutputStream out = new DataOutputStream(spool);
    merge(total -> write(total, out));
    out.writeInt(END);
  }

  private void merge(Visitor visitor) throws IOException {
    PriorityQueue<Head> heads = new PriorityQueue<>(Comparator.comparing(Head::total));
    for (InputStream run : runs.read()) {
      advance(new SpoolReader(run), heads);
    }
    while (!heads.isEmpty()) {
      Total first = heads.element().total;
      BigDecimal sum = BigDecimal.ZERO;
      while (!heads.isEmpty() && heads.element().total.compareTo(first) == 0) {
        Head head = heads.remove();
        sum = sum.add(head.total.value);
        advance(head.rest, heads);
      }
      visitor.visit(new Total(first.column, first.id, sum));
    }
  }

  private static void advance(SpoolReader run, PriorityQueue<Head> heads) throws IOException {
    int column = run.readInt();
    if (column != END) {
      heads.add(new Head(new Total(column, run.readLong(), Amount.read(run)), run));
    }
  }

  private static void write(Total total, DataOutputStream out) throws IOException {
    out.writeInt(total.column);
    out.writeLong(total.id);
    Amount.write(total.value, out);
  }
}
