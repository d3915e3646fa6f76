package io.bitcellar.internal.simulation;

import static org.assertj.core.api.Assertions.fail;

import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.bitcellar.internal.simulation.Crashes.BrokenPromise;
import io.bitcellar.internal.simulation.SimulatedDisk.Outcome;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Takes out each line of the engine that syncs, and requires the simulation to notice. The lines
 * are found in the bytecode, so a new one has to prove itself too.
 */
final class EverySyncIsNeededTest {
  private static final int MAX_SEEDS = 300;

  /** Crashes are tried for so many steps after a sync was left out. */
  private static final int STEPS_WATCHED = 25;

  record Line(String className, int number) {
    boolean isOnTheStack() {
      return StackWalker.getInstance()
          .walk(
              frames ->
                  frames.anyMatch(
                      f -> f.getClassName().equals(className) && f.getLineNumber() == number));
    }

    @Override
    public String toString() {
      return className.substring(className.lastIndexOf('.') + 1) + ":" + number;
    }
  }

  @RegisterExtension final CapturedLog log = new CapturedLog();

  @ParameterizedTest
  @MethodSource("linesThatSync")
  void withoutThisLineAPromiseIsBroken(Line line) {
    for (long seed = 0; seed < MAX_SEEDS; seed++) {
      try {
        new Simulation(seed, without(line, Trouble.of(seed))).run();
      } catch (BrokenPromise caught) {
        System.out.println("without " + line + ", " + caught.getMessage());
        return;
      }
    }
    fail("nothing is lost without %s: delete it, or teach the simulation why it is there", line);
  }

  static Stream<Line> linesThatSync() {
    String[] packages =
        Stream.of("log", "segment", "directory", "keyspace", "commit", "checkpoint", "engine")
            .map(name -> "io.bitcellar.internal." + name)
            .toArray(String[]::new);
    return new ClassFileImporter()
        .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS).importPackages(packages)
            .stream()
            .flatMap(type -> type.getAccessesFromSelf().stream())
            .filter(EverySyncIsNeededTest::isSync)
            .map(access -> new Line(access.getOriginOwner().getName(), access.getLineNumber()))
            .distinct();
  }

  private static boolean isSync(JavaAccess<?> access) {
    return access.getName().matches("sync(All|Folder)?")
        && access.getTargetOwner().getPackageName().matches(".*\\.(disk|log|segment)");
  }

  private static Trouble without(Line line, Trouble rest) {
    AtomicInteger stepsToWatch = new AtomicInteger();
    Trouble.Steps steps =
        (disk, action, name) -> {
          if (action.isSync() && line.isOnTheStack()) {
            stepsToWatch.set(STEPS_WATCHED);
            return Outcome.LEFT_OUT;
          }
          stepsToWatch.addAndGet(action.changesTheDisk() ? -1 : 0);
          return rest.steps().before(disk, action, name);
        };
    return new Trouble(rest.mayFail(), steps, () -> stepsToWatch.get() > 0);
  }
}
