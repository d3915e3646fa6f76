package io.bitcellar.internal.value;

/** What values ask before they write more than a checkpoint has been promised room for. */
public interface DiskSpace {
  /** Leaves it to a write to find that the disk is full. */
  DiskSpace UNWATCHED =
      new DiskSpace() {
        @Override
        public void checkSpill() {}

        @Override
        public boolean isAmple() {
          return true;
        }
      };

  /** Fails if the disk is too full for a value under construction to store another page. */
  void checkSpill();

  /** Returns whether there is room to rewrite a page's chunks when patches would do. */
  boolean isAmple();
}
