"""Options that take several values at once, as in `--estimates a b`."""

from collections.abc import Collection, Mapping


def spread(
    arguments: list[str], listed: Collection[str], valued: Mapping[str, bool], positional: int
) -> list[str]:
    """Repeats a `listed` option before each further value.

    `valued` says which options take a value. Where the command would lack its `positional`
    arguments, the first run of values gives up its last.
    """
    owners: dict[int, str] = {}
    option, expects = "", False
    for index, argument in enumerate(arguments):
        if expects:
            expects = False
        elif argument == "--":
            positional -= len(arguments) - index - 1
            break
        elif argument.startswith("-"):
            option, equals, _ = argument.partition("=")
            expects = valued.get(option, False) and not equals
        elif option in listed:
            owners[index] = option
        else:
            positional -= 1
    if positional > 0 and owners:
        del owners[next(index for index in owners if index + 1 not in owners)]
    return [
        word
        for index, argument in enumerate(arguments)
        for word in ([owners[index], argument] if index in owners else [argument])
    ]
