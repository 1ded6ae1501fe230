"""Test methods that the product knows nothing of. Run as a program, this is the command line."""

from protocols.methods import METHODS, planning
from protocols.methods.method import Row, scale_of
from protocols.methods.views import Categories, Sliders
from protocols.pages import REFERENCE, Lineup


class Closeness(Sliders):
    """One sound a page beside the open reference, on a slider."""

    name, title = "closeness", "Closeness to the original"
    holds, answer, opens_reference = "one", "rating", "always"
    has_checks = True
    scale = scale_of((0, 10), "Far", "Close")
    task_name, question = "closeness", "How close is the sound to the reference?"
    instructions = "Switch between the two, and set the slider."

    def pages(self, plan):
        return planning.single_sounds(plan)


class Sequel(Categories):
    """The hidden reference, and then a sound that is worse, the same or better."""

    name, title = "sequel", "The second against the first"
    holds, answer = "reference pair", "difference"
    has_checks = False
    scale = scale_of((-2, 2), "Worse", "Better")
    task_name, question = "sequel", "How is the second sound?"
    instructions = "Hear both sounds."
    in_turn, hearing_words = (0, 1), ("hear_to_end", "hear_to_end")
    sounds_on_page, plays = 2, 2

    def pages(self, plan):
        sounds = planning.against_reference(plan)
        pairs = [Lineup(sound.trial, (REFERENCE, *sound.conditions)) for sound in sounds]
        return planning.trial_pages(plan, pairs)

    def rows(self, sitting, page):
        (lineup,) = sitting.pages[page].lineups
        if rating := sitting.ratings.get((page, 0)):
            yield Row(1, (lineup.trial, lineup.conditions[1]), rating.score, rating)

    def simulate(self, sitting, opinions):
        return {0: opinions.on_scale(0.5 - opinions.lead() / 2)}


OWN_METHODS = {method.name: method for method in (Closeness(), Sequel())}

if __name__ == "__main__":
    from listening_test.cli.main import main
    from listening_test.web import steps

    # Scripted listeners need not wait for sounds to end. The guards' own tests cover that wait.
    steps._CLOCK_S = 60
    METHODS.update(OWN_METHODS)
    main()
