//! Checks each login, publish, subscription and last will on the embedded broker.

use std::sync::{Arc, Mutex, RwLock};
use std::time::Duration;

use bytes::Bytes;
use foldhash::HashSet;
use rmqtt::codec::v5::SubscribeAckReason;
use rmqtt::context::ServerContext;
use rmqtt::hook::{Handler, HookResult, Parameter, ReturnType, Type};
use rmqtt::session::Session;
use rmqtt::types::{AuthResult, ConnectInfo, Id, LastWill, PublishAclResult, SubscribeAclResult, TopicFilter};
use tokio::sync::Semaphore;

use super::public::{LONGEST_QUEUE, MOST_SUBSCRIPTIONS, Public};
use super::refusals::{Action, Refusal, RefusalLog};
use super::rules::{self, Rules};
use super::tls::Peers;
use super::tokens::digest;
use super::users::{self, Login, Logins, Stamp, Users};
use crate::{Error, Role};

/// No login can have this name, because an id cannot hold a slash.
pub(super) const BACKEND_NAME: &str = "lamqtt/backend";
/// Each check of a password takes 19 MiB and tens of milliseconds.
const CHECKS_AT_ONCE: usize = 2;

#[derive(Clone)]
pub(super) struct Guard(Arc<Inner>);

struct Inner {
    context: ServerContext,
    users: Users,
    logins: RwLock<(Stamp, Arc<Logins>)>,
    backend_password: String,
    rules: Rules,
    public: Public,
    checks: Semaphore,
    /// Hashes of the residents' passwords that have been found right, each with its login.
    accepted: Mutex<HashSet<String>>,
    refusals: RefusalLog,
}

impl Guard {
    pub async fn install(
        context: &ServerContext,
        config: &super::EmbeddedConfig,
        users: Users,
        backend_password: String,
        peers: Peers,
    ) -> Result<(), Error> {
        let most_listeners = config.public_listeners.unwrap_or(super::EmbeddedConfig::PUBLIC_LISTENERS);
        let guard = Self(Arc::new(Inner {
            context: context.clone(),
            logins: RwLock::new((users.stamp(), Arc::new(users.read()?))),
            users,
            backend_password,
            rules: Rules { namespace: config.namespace.clone(), relay: config.relay.clone() },
            public: Public::new(config.namespace.clone(), config.public.clone(), most_listeners),
            checks: Semaphore::new(CHECKS_AT_ONCE),
            accepted: Mutex::default(),
            refusals: RefusalLog::new(peers),
        }));
        let register = context.extends.hook_mgr().register();
        for hook in [
            Type::ClientAuthenticate,
            Type::ClientSubscribe,
            Type::ClientUnsubscribe,
            Type::ClientSubscribeCheckAcl,
            Type::MessagePublishCheckAcl,
        ] {
            register.add(hook, Box::new(guard.clone())).await;
        }
        register.start().await;
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(Duration::from_secs(1)).await;
                guard.reload().await;
                guard.review_listeners().await;
            }
        });
        Ok(())
    }

    /// Takes up a changed file, and disconnects whoever was removed or changed.
    async fn reload(&self) {
        let stamp = self.0.users.stamp();
        let (old, new) = {
            let mut known = self.0.logins.write().expect("nothing panics with the lock");
            if std::mem::replace(&mut known.0, stamp) == stamp {
                return;
            }
            match self.0.users.read().map(Arc::new) {
                Ok(new) => (std::mem::replace(&mut known.1, new.clone()), new),
                Err(error) => return tracing::warn!("{error}; the logins stay as they were"),
            }
        };
        let is_changed = |name: &str| {
            let has_lost_devices = rules::has_devices(&old, name) && !rules::has_devices(&new, name);
            let [before, after] =
                [&old, &new].map(|logins| users::find(logins, name).map(|login| (login.role, &login.hash)));
            has_lost_devices || (before.is_some() && before != after)
        };
        let shared = self.0.context.extends.shared().await;
        let changed: Vec<_> = shared.iter().filter(|entry| is_changed(entry.id().username_ref())).collect();
        for mut entry in changed {
            let _ = entry.kick(true, true, true).await;
        }
    }

    /// Frees the places of listeners with no login that have left, and disconnects those that do not read.
    async fn review_listeners(&self) {
        if !self.0.public.is_on() {
            return;
        }
        let shared = self.0.context.extends.shared().await;
        let listeners: Vec<_> = shared.iter().filter(|entry| entry.id().username.is_none()).collect();
        let client_ids: HashSet<_> = listeners.iter().map(|entry| entry.id().client_id.to_string()).collect();
        self.0.public.keep(|client_id| client_ids.contains(client_id));
        for mut entry in listeners {
            if entry.session().is_some_and(|session| session.deliver_queue().len() > LONGEST_QUEUE) {
                let _ = entry.kick(true, true, true).await;
            }
        }
    }

    fn logins(&self) -> Arc<Logins> {
        self.0.logins.read().expect("nothing panics with the lock").1.clone()
    }

    async fn admit(&self, connect: &ConnectInfo) -> AuthResult {
        let name = connect.username().map_or("", |name| name);
        // The client may be gone by the end of the check.
        let from = connect.id().remote_addr.map(|seen| self.0.refusals.origin(seen));
        let Err(refusal) = self.check(name, connect).await else {
            return AuthResult::Allow(name == BACKEND_NAME, None);
        };
        self.0.refusals.login(name, from, &refusal);
        match refusal {
            Refusal::Will(_) | Refusal::ClientId | Refusal::Session | Refusal::Full => AuthResult::NotAuthorized,
            Refusal::NoName | Refusal::UnknownName | Refusal::Password => AuthResult::BadUsernameOrPassword,
        }
    }

    async fn check(&self, name: &str, connect: &ConnectInfo) -> Result<(), Refusal> {
        let password = connect.password().cloned().unwrap_or_default();
        if name == BACKEND_NAME {
            // Compared without an early exit.
            let known = self.0.backend_password.as_bytes();
            let differs =
                known.iter().zip(&password).fold(known.len() ^ password.len(), |all, (a, b)| all | usize::from(a ^ b));
            return if differs == 0 { Ok(()) } else { Err(Refusal::Password) };
        }
        if connect.username().is_none() && self.0.public.is_on() {
            return self.check_listener(connect).await;
        }
        self.reload().await;
        let login = users::find(&self.logins(), name).cloned();
        let mismatch = match login {
            Some(_) => Refusal::Password,
            None if name.is_empty() => Refusal::NoName,
            None => Refusal::UnknownName,
        };
        if !self.verify(login, password).await {
            return Err(mismatch);
        }
        // rmqtt publishes a will unchecked.
        if let Some(topic) = will_topic(connect)
            && !self.0.rules.may_publish(&self.logins(), name, topic)
        {
            return Err(Refusal::Will(topic.into()));
        }
        self.check_client_id(connect).await
    }

    async fn check_listener(&self, connect: &ConnectInfo) -> Result<(), Refusal> {
        if let Some(topic) = will_topic(connect) {
            return Err(Refusal::Will(topic.into()));
        }
        let outlives_connection = matches!(connect, ConnectInfo::V5(_, v5) if v5.session_expiry_interval_secs > 0);
        if !connect.clean_start() || outlives_connection {
            return Err(Refusal::Session);
        }
        self.check_client_id(connect).await?;
        if self.0.public.admit(connect.client_id()) { Ok(()) } else { Err(Refusal::Full) }
    }

    /// Taking over a session would bring its subscriptions and its queue along.
    async fn check_client_id(&self, connect: &ConnectInfo) -> Result<(), Refusal> {
        let id = Id::from(connect.id().node_id, connect.client_id().clone());
        let holder = self.0.context.extends.shared().await.entry(id).session();
        if holder.is_some_and(|session| session.id.username.as_ref() != connect.username()) {
            return Err(Refusal::ClientId);
        }
        Ok(())
    }

    /// A whole town comes back at once after a restart, so its shared password is checked the slow way only once.
    async fn verify(&self, login: Option<Login>, password: Bytes) -> bool {
        let shared = login.as_ref().filter(|login| login.role == Role::Residents);
        let key = shared.zip(str::from_utf8(&password).ok()).map(|(login, text)| digest(&[&login.hash, text]));
        let accepted = || self.0.accepted.lock().expect("nothing panics with the lock");
        let is_known = || key.as_ref().is_some_and(|key| accepted().contains(key));
        if is_known() {
            return true;
        }
        let _turn = self.0.checks.acquire().await;
        if is_known() {
            return true;
        }
        let checking = tokio::task::spawn_blocking(move || users::verify(login.as_ref(), &password));
        let is_right = checking.await.unwrap_or(false);
        if is_right {
            accepted().extend(key);
        }
        is_right
    }

    async fn permits(&self, session: &Session, action: Action, topic: &str) -> bool {
        let name = session.id.username_ref();
        let is_allowed = match (action, &session.id.username) {
            (Action::Publish, None) => false,
            (Action::Subscribe, None) => self.0.public.may_read(topic) && self.is_within_limits(session, topic).await,
            (Action::Publish, Some(_)) => self.0.rules.may_publish(&self.logins(), name, topic),
            (Action::Subscribe, Some(_)) => self.0.rules.may_subscribe(&self.logins(), name, topic),
        };
        let login = session.id.username.as_deref();
        let is_routine = login.is_none() && self.0.public.is_always_tried(topic);
        if !is_allowed && !is_routine {
            self.0.refusals.topic(login, action, topic);
        }
        is_allowed
    }

    async fn is_within_limits(&self, session: &Session, filter: &str) -> bool {
        let Ok(subscriptions) = session.subscriptions().await else { return false };
        subscriptions.len().await < MOST_SUBSCRIPTIONS && self.0.public.charge(&session.id.client_id, filter)
    }

    async fn narrow(&self, session: &Session, filter: &str) -> Option<TopicFilter> {
        let connect = session.connect_info().await.ok()?;
        let narrowed = self.0.rules.narrow(&self.logins(), session.id.username_ref(), will_topic(&connect), filter);
        narrowed.map(TopicFilter::from)
    }
}

fn will_topic(connect: &ConnectInfo) -> Option<&str> {
    match connect.last_will()? {
        LastWill::V3(will) => Some(&will.topic),
        LastWill::V5(will) => Some(&will.topic),
    }
}

#[async_trait::async_trait]
impl Handler for Guard {
    async fn hook(&self, parameter: &Parameter, passed_on: Option<HookResult>) -> ReturnType {
        let result = match parameter {
            Parameter::ClientAuthenticate(connect) => HookResult::AuthResult(self.admit(connect).await),
            Parameter::ClientSubscribe(session, subscribe) => {
                HookResult::TopicFilter(self.narrow(session, &subscribe.topic_filter).await)
            }
            Parameter::ClientUnsubscribe(session, unsubscribe) => {
                HookResult::TopicFilter(self.narrow(session, &unsubscribe.topic_filter).await)
            }
            Parameter::ClientSubscribeCheckAcl(session, subscribe) => HookResult::SubscribeAclResult(
                match self.permits(session, Action::Subscribe, &subscribe.topic_filter).await {
                    true => SubscribeAclResult::new_success(subscribe.opts.qos(), None),
                    false => SubscribeAclResult::new_failure(SubscribeAckReason::NotAuthorized),
                },
            ),
            Parameter::MessagePublishCheckAcl(session, publish) => {
                HookResult::PublishAclResult(match self.permits(session, Action::Publish, &publish.topic).await {
                    true => PublishAclResult::allow(),
                    false => PublishAclResult::rejected(false, None),
                })
            }
            _ => return (true, passed_on),
        };
        (false, Some(result))
    }
}
