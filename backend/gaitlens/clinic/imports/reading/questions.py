"""What a table leaves open, and whose word settles it."""

from collections.abc import Collection, Mapping

from gaitlens.clinic.imports.schemas import Question

BLANK = "blank"


class Questions:
    """Gathers the questions and notices of one reading of a table."""

    def __init__(
        self, given: Mapping[str, str | None], remembered: Mapping[str, str], newly_recognised: Collection[str]
    ) -> None:
        self._given = {key: answer for key, answer in given.items() if answer}
        self._remembered = remembered
        self._newly_recognised = set(newly_recognised)
        self.asked: list[Question] = []
        self.notices: list[str] = []
        self.to_remember: dict[str, str] = {}
        self.blocking: list[set[str]] = []
        """The headers of each question without whose answer the table cannot be read."""

    def answer(self, key: str) -> str | None:
        return self._given.get(key) or self._remembered.get(key)

    def ask(
        self,
        key: str,
        text: str,
        choices: Mapping[str, str],
        headers: Collection[str],
        *,
        proven: str | None = None,
        assumed: str | None = None,
        misfits: Mapping[str, float] | None = None,
        lasting_proof: bool = False,
    ) -> str | None:
        """The reading to use: the answer given, else the one remembered, else the only one that the table leaves.

        Failing those it is `assumed`, with a notice: the reading of release 1.0.0, which scripts rely on. Without that
        the table is blocked, and this returns None.

        `misfits` has, for each reading, the share of the rows that it cannot explain. A remembered answer that has any
        is asked again, and holds meanwhile unless most rows speak against it. A `lasting_proof` is remembered as an
        answer is.
        """
        given, earlier = self._given.get(key), self._remembered.get(key)
        misfit = (misfits or {}).get(earlier or "", 0)
        if given and (given in choices or not choices):
            answer: str | None = given
        elif earlier not in choices:
            answer = proven
            assumed = None if set(headers) <= self._newly_recognised else assumed
        elif misfit:
            answer, assumed = None, earlier if misfit <= 0.5 else proven or assumed
            text += f" The earlier answer, '{choices[str(earlier)]}', does not fit all of this table."
        else:
            answer = earlier
        self.asked.append(Question(key=key, text=text, choices=dict(choices), answer=answer))
        if answer and choices and (lasting_proof or answer == given):
            self.to_remember[key] = answer
        if answer is None and assumed:
            self.notices.append(f"{text} This was not answered, and the import takes '{choices[assumed]}'.")
        elif answer is None:
            self.blocking.append(set(headers))
        return answer or assumed
