"""Lyrics that were written for the tests."""

HARBOUR = """The harbour lights are fading over frozen water
My brother sold his fiddle for a ticket to the coast
Nobody keeps a lantern for the miller's youngest daughter
We dance around the kitchen with a photograph and toast
So carry me to Sunday on a wagon full of clover
And bury all my letters where the apple orchard ends"""
ENGINE = """Seven rusty engines sleeping underneath the mountain
Grandfather is counting every penny in his shoe
Children throw their marbles at the statue in the fountain
Yellow paper tigers are parading two by two
Thunder in the valley wakes the baker from his dreaming
Winter always follows when the swallows leave the barn"""
LANTERN = """河边的灯笼慢慢熄灭了
哥哥卖掉小提琴去远方
磨坊主的女儿还在等待
我们在厨房里跳舞歌唱
请把我的信埋在果园旁
冬天来时燕子飞过山岗"""


def lrc(text):
    """The text as an LRC file."""
    lines = (f"[00:{5 * at:02}.50]{line}\n" for at, line in enumerate(text.split("\n")))
    return "[ti:A title]\n[ar:An artist]\n[offset:+100]\n\n" + "".join(lines)
